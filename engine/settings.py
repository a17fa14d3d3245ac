"""How a problem is to be solved.

A setting is declared here and nowhere else: as a field, and a line under Args whose first sentence is also
its flag's help. The flag, the printed command, the project file and the dashboard's `Choices` follow from it.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

from engine.errors import InputError, flag_of, require_choice
from engine.methods import HYBRID, METHODS, ROUNDS, Method

MODELS = ("flow", "tree", "published")
SEED_SOURCES = ("dispersion", "hybrid")
EFFORTS = ("normal", "quick", "thorough")


def _one_of(choices: Collection[str]) -> Any:
    """A field that holds one of `choices`, by default the first."""
    return field(default=next(iter(choices)), metadata={"choices": choices})


def _number(default: float | None, check: Callable[[str, Any], Any]) -> Any:
    """A field whose value passes through `check`. It may be None only if that is its default."""
    return field(default=default, metadata={"check": check})


def _whole(name: str, value: Any, least: int = 0) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"'{name}' is {value}. Give a whole number, {least} or more.")
    return int(value)  # NumPy's integers fit neither JSON nor some of Ocean's arguments.


def _count(name: str, value: Any) -> int:
    return _whole(name, value, least=1)


def _positive(name: str, value: Any) -> Any:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"The {name} is {value:g}. Give a number above 0.")
    return value


def _up_to_a_million(name: str, value: Any) -> Any:
    if value is not None and not 0 <= value <= 1e6:
        raise InputError(f"The {name} is {value:g}. Give one from 0 to a million.")
    return value


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to solve. Every argument is a keyword, and has a default.

    `solve` gives a notice for a setting that the chosen method does not use.

    Args:
        method: The hybrid pipeline, its border rounds alone, or one model of the whole map. These are
            "hybrid", "rounds", and the direct methods "qubo", "dqm", "cqm" and "nonlinear".
        sampler: The sampler, by default the one that suits the method and model. Give its name, or any
            dimod sampler.
        random_seed: With no time limit, the same one gives the same map.
        time_limit: End after this many seconds, instead of counting steps. With None, the result can be
            repeated.
        anneal: The hybrid method without its annealer is the same as the method rounds. False is the older
            way to ask for it. It is always False for "rounds", so `replace` needs `anneal=True` to go back.
        start: A warm start for the methods hybrid and rounds: each area's region from 0, or −1 for none.
        locked: Ids of areas that keep the region that they start in.
        effort: How long the annealer searches with no time limit. It is "normal", "quick" or "thorough".
        prove: Try to prove the map the best, by branch and bound. That may also improve it.
        rounds: How many border rounds run, each with one call to the sampler (automatic). They run in the
            method rounds and in refining. None suits the number to the map and the sampler.
        round_bits: The most variables in a round's QUBO (automatic). A number above 1,000, or above what
            the sampler takes, is lowered to that with a notice.
        round_reads: How many reads a round draws (automatic). None is 4, or 10 with bounds, but 20 on the
            simulated QPU and 50 on a real one. Give a control the same number as the sampler beside it.
        cliques: How many QUBOs share one call to the sampler (automatic). A QPU holds each on a clique of
            its own. None is all that fit on a real QPU, and 1 for any other sampler.
        round_weight: λ, the weight of a round's contiguity clauses (automatic).
        model: How a direct method writes contiguity. It is "flow", "tree" or "published".
        reads: How many samples a direct method draws.
        weights: The four penalty weights, λ1 to λ4 (automatic).
        flow_bound: The most flow on an arc, M (areas minus regions, which is always enough).
        seed_source: Where the seeds that you do not give come from. It is "dispersion" or "hybrid".
        blocks: Merge the areas into this many blocks, so that any map fits a direct method.
        refine: Pass a direct method's best valid read through border rounds.
        noise: The standard deviation that the simulated QPU adds to each scaled coefficient.
        solver: The name of a solver on D-Wave's service (the first that fits).
        chain_strength: The chain strength of a QPU, real or simulated (automatic).
        max_calls: The most billed calls that border rounds make.
        service_timeout: The longest wait for D-Wave's service, in seconds.
        problem_id: Fetch the answer of this earlier job of a direct method, and send no new one.
        token: D-Wave's API token. None uses its own config or environment. A `Solution` never keeps it.

    Raises:
        InputError: If a value is out of range.

    Example:
        >>> Settings(method="qubo", model="tree", reads=50).random_seed
        1
    """

    method: str = _one_of(METHODS)
    sampler: Any = None
    random_seed: int = _number(1, _whole)
    time_limit: float | None = _number(None, _positive)

    anneal: bool = True
    start: Sequence[int] | None = field(default=None, repr=False)
    locked: Sequence[str] = ()
    effort: str = _one_of(EFFORTS)
    prove: bool = False

    rounds: int | None = _number(None, _count)
    round_bits: int | None = _number(None, _count)
    round_reads: int | None = _number(None, _count)
    cliques: int | None = _number(None, _count)
    round_weight: float | None = _number(None, _up_to_a_million)

    model: str = _one_of(MODELS)
    reads: int = _number(20, _count)
    weights: Sequence[float] | None = None
    flow_bound: int | None = _number(None, _count)
    seed_source: str = _one_of(SEED_SOURCES)
    blocks: int | None = _number(None, _count)
    refine: bool = False

    noise: float = _number(0.01, _up_to_a_million)
    solver: str | None = None
    chain_strength: float | None = _number(None, _positive)
    max_calls: int = _number(20, _count)
    service_timeout: float = _number(120.0, _positive)
    problem_id: str | None = None
    token: str | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        for each in fields(self):
            words, value = each.name.replace("_", " "), getattr(self, each.name)
            if "choices" in each.metadata:
                require_choice(words, value, each.metadata["choices"])
            if "check" in each.metadata and not (value is None and each.default is None):
                object.__setattr__(self, each.name, each.metadata["check"](words, value))
        object.__setattr__(self, "anneal", bool(self.anneal) and self.method != ROUNDS)
        if self.weights is not None:
            if len(self.weights) != 4 or not all(0 <= weight < math.inf for weight in self.weights):
                raise InputError("The weights do not fit. Give four numbers, λ1 to λ4, none negative.")
            object.__setattr__(self, "weights", tuple(float(weight) for weight in self.weights))
        if self.start is not None:
            object.__setattr__(self, "start", tuple(int(label) for label in self.start))
        elif self.locked:
            raise InputError("Locked areas need a map to keep their regions from. Give a warm start too.")
        object.__setattr__(self, "locked", tuple(str(area) for area in self.locked))

    @property
    def chosen_method(self) -> Method:
        """The method that runs. Without its annealer, the hybrid method is the method rounds."""
        return METHODS[ROUNDS if self.method == HYBRID and not self.anneal else self.method]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Settings) and self._compared() == other._compared()

    def __hash__(self) -> int:
        return hash(self._compared())

    def _compared(self) -> tuple[object, ...]:
        """Both ways to ask for the method rounds are equal, so that a saved run fits today's controls."""
        others = (getattr(self, f.name) for f in fields(self) if f.compare and f.name != "method")
        return self.chosen_method.name, *others


def unused_notices(
    settings: Settings, methods: Mapping[str, Method], lead: str, used: Collection[str] = ()
) -> list[str]:
    """For each setting that is not its default, and that neither the method reads nor is in `used`."""
    method, notices = methods[settings.chosen_method.name], []
    for each in fields(settings):
        if method.uses(name := each.name) or name in used or getattr(settings, name) == each.default:
            continue
        others = " or ".join(other.name for other in methods.values() if other.uses(name))
        remedy = f" For that, choose the method {others}." * bool(others)
        notices.append(f"{lead} {method.name} method makes no use of '{name}' ({flag_of(name)}).{remedy}")
    return notices
