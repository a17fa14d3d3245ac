"""Max-p (Duque, Anselin and Rey): as many regions as the minimums allow, and then the most alike.

- `span`: the fewest and the most regions that arithmetic allows.
- `packing`: the search for the most regions on one connected component.
- `search`: that search over a whole problem, within its budget.
- `solving`: both stages in order.
"""

from engine.hybrid.max_p.solving import check_max_p_settings, solve_max_p
from engine.hybrid.max_p.span import region_ceiling

__all__ = ["check_max_p_settings", "region_ceiling", "solve_max_p"]
