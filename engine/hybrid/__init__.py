"""The hybrid pipeline: seeds, growth, border rounds on a sampler, and annealing on the CPU."""

from engine.hybrid.effort import expected_seconds
from engine.hybrid.initial.seeds import scattered_seeds
from engine.hybrid.pipeline import BOUNDS_MISSED, solve_hybrid

__all__ = ["BOUNDS_MISSED", "expected_seconds", "scattered_seeds", "solve_hybrid"]
