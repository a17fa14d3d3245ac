"""The objectives, each one object in one table, and the scores of a whole map."""

from engine.objectives.base import Features, Objective, SumOverPairs
from engine.objectives.pairwise import DISTANCES, Manhattan
from engine.objectives.scoring import SUGGESTED_COMPACTNESS
from engine.objectives.variance import Variance

__all__ = ["DISTANCES", "OBJECTIVES", "SUGGESTED_COMPACTNESS", "Features", "Objective", "SumOverPairs"]

OBJECTIVES: dict[str, Objective] = {objective.name: objective for objective in (Manhattan(), Variance())}
"""The first is the default. The command line, the pickers and the solvers all read this table."""
