"""The methods, each one object in one table. It is light to import, so that a help text can list them."""

from dataclasses import dataclass

COMMON_SETTINGS = ("method", "sampler", "random_seed", "time_limit")
SERVICE_SETTINGS = ("noise", "solver", "chain_strength", "max_calls", "service_timeout", "token")
ROUND_SETTINGS = ("rounds", "round_bits", "round_weight")
MODEL_SETTINGS = ("model", "reads", "weights", "flow_bound", "seed_source", "blocks", "refine", "problem_id")


@dataclass(frozen=True)
class Method:
    """One way to get from a `Problem` to a `Solution`."""

    name: str
    """As in `Settings(method=…)` and `--method`."""
    label: str
    help: str
    solver: str
    """ "module:function" of a function of (problem, settings, monitor) that returns a `Solution`.

    It is imported when first used, because dimod and numba take seconds to load.
    """
    own_settings: tuple[str, ...] = ()
    """The fields of `Settings` that it reads, besides those that every method does."""
    direct: bool = False
    """Whether it writes the whole problem as one model for a sampler."""

    @property
    def settings(self) -> tuple[str, ...]:
        """All the fields of `Settings` that it reads."""
        return (*COMMON_SETTINGS, *SERVICE_SETTINGS, *self.own_settings)


METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            "hybrid",
            "Hybrid",
            "A sampler solves small QUBOs along the borders, and the CPU anneals. It gives the best maps.",
            "engine.hybrid:solve_hybrid",
            ("anneal", "start", "locked", "effort", "prove", *ROUND_SETTINGS),
        ),
        Method(
            "qubo",
            "QUBO",
            "The whole problem as one model with binary variables.",
            "engine.direct:solve_direct",
            (*MODEL_SETTINGS, *ROUND_SETTINGS),
            direct=True,
        ),
        Method(
            "dqm",
            "DQM",
            "The whole problem as one model with discrete variables.",
            "engine.direct:solve_direct",
            (*MODEL_SETTINGS, *ROUND_SETTINGS),
            direct=True,
        ),
    )
}
"""The first is the default. `solve`, the command line and the pickers all read this table."""
