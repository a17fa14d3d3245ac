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
EFFORTS = ("normal", "quick", "thorough")
LEAST_WHOLE_NUMBERS = {"random_seed": 0, "reads": 1, "max_calls": 1}
LEAST_OPTIONAL_WHOLE_NUMBERS = {"flow_bound": 1, "rounds": 1, "round_bits": 1, "blocks": 1}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to solve. Every argument is a keyword, and has a default.

    Args:
        method: "hybrid", or a direct method that samples one model of the whole map: "qubo", "dqm",
            "cqm" or "nonlinear".
        sampler: A sampler's name, any dimod sampler, or None for the one that suits the method and model.
        random_seed: With no time limit, the same one gives the same map.
        time_limit: Seconds. With None, effort is counted in steps and the result can be repeated.
        anneal: Whether the hybrid method runs its CPU annealer.
        start: A warm start for the hybrid method: each area's region from 0, or −1 for none.
        locked: Ids of areas that keep the region that `start` gives them.
        effort: How long the annealer searches with no time limit: "normal", "quick" or "thorough".
        prove: Whether branch and bound follows the hybrid search, to prove its map the best or improve it.
        rounds: How many border rounds run without the annealer or in refining. Each is one call to the
            sampler. None suits the number to the map and the sampler.
        round_bits: The most variables in a round's QUBO. None suits it to the map and the sampler.
        round_weight: λ, the weight of a round's contiguity clauses. None suits it to the sampler.
        model: How a direct method writes contiguity: "flow", "tree" or "published".
        reads: How many samples a direct method draws.
        weights: The penalty weights λ1 to λ4. None picks them from the data.
        flow_bound: M, the most flow on an arc. None is n − p, which is always enough.
        seed_source: Where the seeds come from that the problem does not give: "dispersion" or "hybrid".
        blocks: Merge the areas into this many blocks for a direct method. None models single areas.
        refine: Whether a direct method's best valid read goes through border rounds.
        noise: For the simulated QPU: the standard deviation added to each scaled coefficient.
        solver: The name of a solver on D-Wave's service, or None for any that fits.
        chain_strength: For a QPU. None sets it from the model.
        max_calls: The most billed calls that the hybrid method makes.
        service_timeout: The longest wait for D-Wave's service, in seconds.
        problem_id: Fetch the answer of this earlier job of a direct method, and send no new one.
        token: D-Wave's API token. None uses its own config or environment. A `Solution` never keeps it.

    Raises:
        InputError: If a value is out of range.

    Example:
        >>> Settings(method="qubo", model="tree", reads=50).random_seed
        1
    """

    method: str = "hybrid"
    sampler: Any = None
    random_seed: int = 1
    time_limit: float | None = None

    anneal: bool = True
    start: Sequence[int] | None = field(default=None, repr=False)
    locked: Sequence[str] = ()
    effort: str = "normal"
    prove: bool = False

    rounds: int | None = None
    round_bits: int | None = None
    round_weight: float | None = None

    model: str = "flow"
    reads: int = 20
    weights: Sequence[float] | None = None
    flow_bound: int | None = None
    seed_source: str = "dispersion"
    blocks: int | None = None
    refine: bool = False

    noise: float = 0.01
    solver: str | None = None
    chain_strength: float | None = None
    max_calls: int = 20
    service_timeout: float = 120.0
    problem_id: str | None = None
    token: str | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("model", self.model, MODELS)
        require_choice("seed source", self.seed_source, SEED_SOURCES)
        require_choice("effort", self.effort, EFFORTS)
        for name, least in (LEAST_WHOLE_NUMBERS | LEAST_OPTIONAL_WHOLE_NUMBERS).items():
            value = getattr(self, name)
            if value is None and name in LEAST_OPTIONAL_WHOLE_NUMBERS:
                continue
            if not isinstance(value, Integral) or int(value) < least:
                raise InputError(
                    f"'{name.replace('_', ' ')}' is {value}. Give a whole number, {least} or more."
                )
            # NumPy's integers fit neither JSON nor some of Ocean's arguments.
            object.__setattr__(self, name, int(value))
        for name in ("round_weight", "noise"):
            value = getattr(self, name)
            if value is not None and not 0 <= value <= 1e6:
                raise InputError(f"The {name.replace('_', ' ')} is {value:g}. Give one from 0 to a million.")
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
