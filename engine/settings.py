"""How a problem is to be solved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from engine.errors import InputError, require_choice
from engine.methods import METHODS

MODELS = ("flow", "tree", "published")
SEED_SOURCES = ("dispersion", "hybrid")


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str = "hybrid"
    sampler: Any = None
    """A sampler's name, any dimod sampler, or None for the one that suits the method and model."""
    random_seed: int = 1
    time_limit: float | None = None
    """Seconds. With None, effort is counted in steps and the result can be repeated."""

    # The hybrid method
    anneal: bool = True
    start: Sequence[int] | None = field(default=None, repr=False)
    """A warm start: each area's region, from 0."""
    locked: Sequence[str] = ()
    """Ids of areas that keep the region that `start` gives them."""

    # The direct methods
    model: str = "flow"
    reads: int = 20
    weights: Sequence[float] | None = None
    """λ1 to λ4. None picks them from the data."""
    flow_bound: int | None = None
    """M. None is n − p, which is always enough."""
    seed_source: str = "dispersion"
    """Where the seeds come from that the problem does not give."""

    # D-Wave's service
    solver: str | None = None
    chain_strength: float | None = None
    max_calls: int = 20
    service_timeout: float = 120.0
    token: str | None = field(default=None, repr=False, compare=False)
    """None uses D-Wave's own config or environment. A `Solution` never keeps it."""

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("model", self.model, MODELS)
        require_choice("seed source", self.seed_source, SEED_SOURCES)
        for name, least in (("random_seed", 0), ("reads", 1), ("flow_bound", 1), ("max_calls", 1)):
            value = getattr(self, name)
            if name == "flow_bound" and value is None:
                continue
            if not isinstance(value, Integral) or int(value) < least:
                raise InputError(
                    f"'{name.replace('_', ' ')}' is {value}. Give a whole number, {least} or more."
                )
        for name in ("time_limit", "chain_strength", "service_timeout"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"The {name.replace('_', ' ')} is {value:g}. Give a number above 0.")
        if self.weights is not None:
            if len(self.weights) != 4 or not all(0 <= weight < math.inf for weight in self.weights):
                raise InputError("The weights do not fit. Give four numbers, λ1 to λ4, none negative.")
            object.__setattr__(self, "weights", tuple(float(weight) for weight in self.weights))
        if self.start is not None:
            object.__setattr__(self, "start", tuple(int(label) for label in self.start))
        elif self.locked:
            raise InputError("Locked areas need a map to keep their regions from. Give a warm start too.")
        object.__setattr__(self, "locked", tuple(str(area) for area in self.locked))
