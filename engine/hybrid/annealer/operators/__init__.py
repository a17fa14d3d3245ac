"""The memetic search's operators. Each is the work of a `Task`: it takes an annealer and its seconds first.

- `starts`: maps from scratch.
- `mutations` and `crossovers`: a child of one or two maps, which is never worse than the first.
- `corridors`: the cheapest paths by which a region can reach out.
- `repair`: from a disturbed map back to p contiguous regions.
- `transcription`: the best parts of two maps.
"""

from engine.hybrid.annealer.operators.crossovers import graft, overlay, transcribe
from engine.hybrid.annealer.operators.mutations import (
    extend,
    recombine,
    recycle,
    reheat,
    relocate,
    start_over,
    suits_recombination,
)
from engine.hybrid.annealer.operators.starts import Starter, quench, restart, warm_restart

__all__ = [
    "Starter",
    "extend",
    "graft",
    "overlay",
    "quench",
    "recombine",
    "recycle",
    "reheat",
    "relocate",
    "restart",
    "start_over",
    "suits_recombination",
    "transcribe",
    "warm_restart",
]
