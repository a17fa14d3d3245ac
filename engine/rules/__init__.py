"""A planner's own rules, one class for each."""

from engine.rules.base import Limits, Pair, Parts, Rule, labels_from_column, rule_weights
from engine.rules.centres import NearCentres
from engine.rules.keep_whole import KeepWhole
from engine.rules.pairs import Apart, Together
from engine.rules.stay_close import StayClose

__all__ = [
    "RULES",
    "Apart",
    "KeepWhole",
    "Limits",
    "NearCentres",
    "Pair",
    "Parts",
    "Rule",
    "StayClose",
    "Together",
    "labels_from_column",
    "rule_weights",
]

RULES: dict[str, type[Rule]] = {rule.name: rule for rule in (StayClose, KeepWhole, Together, Apart)}
"""By their keys in `Solution.energy` and in saved projects."""
