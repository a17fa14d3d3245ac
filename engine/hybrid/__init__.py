"""The hybrid pipeline: seeds, growth, border rounds on a sampler, and annealing on the CPU."""

from engine.hybrid.base import BOUNDS_MISSED
from engine.hybrid.effort import expected_seconds, round_bits, round_count, round_weight
from engine.hybrid.initial.seeds import scattered_seeds
from engine.hybrid.rounds.report import RoundReport
from engine.hybrid.solving import solve_hybrid

__all__ = [
    "BOUNDS_MISSED",
    "RoundReport",
    "expected_seconds",
    "round_bits",
    "round_count",
    "round_weight",
    "scattered_seeds",
    "solve_hybrid",
]
