"""Branch and bound, which proves a small map the best, improves it, or shows that none meets the bounds."""

from engine.exact.proving import prove, worth_proving
from engine.exact.solving import solve_and_prove

__all__ = ["prove", "solve_and_prove", "worth_proving"]
