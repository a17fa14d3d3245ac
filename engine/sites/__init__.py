"""Sites and corridors: one connected set of areas is chosen, and the rest is left out.

The solvers are imported on use, since numba and dimod are slow to load.
"""

from engine.sites.site import Site
from engine.sites.solution import SiteSolution

__all__ = ["Site", "SiteSolution"]
