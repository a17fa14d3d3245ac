"""Questions about a result: what sets regions apart, how many to make, how sure, and what if."""

from engine.analysis.compare import (
    Comparison,
    Score,
    compare_maps,
    label_columns,
    matched_labels,
    run_from_column,
    score,
)
from engine.analysis.counts import can_total, columns_to_total, count_columns
from engine.analysis.descriptions import describe_regions
from engine.analysis.profiles import (
    CentreDistances,
    Profiles,
    Territories,
    asks_for_territories,
    centre_distances,
    column_titles,
    limits_on,
    pseudo_f,
    region_profiles,
    territories,
    totals,
    totals_against_targets,
)
from engine.analysis.rules import PlanChange, RuleReport, Splits, rule_report
from engine.analysis.sentence import region_noun, result_sentence
from engine.analysis.series import RegionCountSweep, Stability, repeat_settings, study_stability, sweep_p
from engine.analysis.what_if import (
    WouldSplit,
    check_can_leave,
    has_regions,
    move_area,
    neighbouring_regions,
    total_energy,
)
from engine.rules import labels_from_column

__all__ = [
    "CentreDistances",
    "Comparison",
    "PlanChange",
    "Profiles",
    "RegionCountSweep",
    "RuleReport",
    "Score",
    "Splits",
    "Stability",
    "Territories",
    "WouldSplit",
    "asks_for_territories",
    "can_total",
    "centre_distances",
    "check_can_leave",
    "column_titles",
    "columns_to_total",
    "compare_maps",
    "count_columns",
    "describe_regions",
    "has_regions",
    "label_columns",
    "labels_from_column",
    "limits_on",
    "matched_labels",
    "move_area",
    "neighbouring_regions",
    "pseudo_f",
    "region_noun",
    "region_profiles",
    "repeat_settings",
    "result_sentence",
    "rule_report",
    "run_from_column",
    "score",
    "study_stability",
    "sweep_p",
    "territories",
    "total_energy",
    "totals",
    "totals_against_targets",
]
