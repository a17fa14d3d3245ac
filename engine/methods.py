"""The methods, each one object in one table. It is light to import, so that a help text can list them."""

from dataclasses import dataclass

COMMON_SETTINGS = ("method", "sampler", "random_seed", "time_limit")
SERVICE_SETTINGS = ("noise", "solver", "chain_strength", "max_calls", "service_timeout", "token")
ROUND_SETTINGS = ("rounds", "round_bits", "round_weight")
MODEL_SETTINGS = ("model", "reads", "weights", "flow_bound", "seed_source", "blocks", "refine", "problem_id")
DIRECT_SETTINGS = ("blocks", "refine", "problem_id", *ROUND_SETTINGS)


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
    form: str | None = None
    """That model's form: "qubo", "dqm", "cqm" or "nonlinear"."""
    takes_bounds: bool = True
    local: bool = True
    """Whether it can be solved on this computer."""

    @property
    def takes_weights(self) -> bool:
        """Whether its rules are penalties, whose weights the lab can tune."""
        return "weights" in self.own_settings

    @property
    def takes_model(self) -> bool:
        """Whether `Settings.model` chooses among several models."""
        return "model" in self.own_settings

    @property
    def constrained(self) -> bool:
        """Whether its model states the rules as constraints, which only some samplers take."""
        return self.form in ("cqm", "nonlinear")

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
            form="qubo",
            takes_bounds=False,
        ),
        Method(
            "dqm",
            "DQM",
            "The whole problem as one model with discrete variables.",
            "engine.direct:solve_direct",
            (*MODEL_SETTINGS, *ROUND_SETTINGS),
            direct=True,
            form="dqm",
            takes_bounds=False,
        ),
        Method(
            "cqm",
            "CQM",
            "The flow model with its rules as constraints, for HiGHS or Leap. It needs no weights.",
            "engine.direct:solve_direct",
            ("flow_bound", "seed_source", *DIRECT_SETTINGS),
            direct=True,
            form="cqm",
        ),
        Method(
            "nonlinear",
            "Nonlinear",
            "A model for Leap's nonlinear solver, started from the hybrid's map. It has no local solver.",
            "engine.direct:solve_direct",
            DIRECT_SETTINGS,
            direct=True,
            form="nonlinear",
            local=False,
        ),
    )
}
"""The first is the default. `solve`, the command line and the pickers all read this table."""
