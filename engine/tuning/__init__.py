"""Experiments on a model's penalty weights: sweeps, a search for low ones, anatomy and comparison."""

from engine.direct.seeding import seeded_model
from engine.direct.sizing import expected_seconds
from engine.tuning.comparison import COMPARED, SideBySide, side_by_side
from engine.tuning.search import VALID_ENOUGH, Found, find_weights
from engine.tuning.structure import CHIPS, Anatomy, ChipFit, anatomy, chip_fit, try_embedding
from engine.tuning.sweeps import ALL, WeightSweep, sweep

__all__ = [
    "ALL",
    "CHIPS",
    "COMPARED",
    "VALID_ENOUGH",
    "Anatomy",
    "ChipFit",
    "Found",
    "SideBySide",
    "WeightSweep",
    "anatomy",
    "chip_fit",
    "expected_seconds",
    "find_weights",
    "seeded_model",
    "side_by_side",
    "sweep",
    "try_embedding",
]
