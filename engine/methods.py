"""The methods, each one object in one table. It is light to import, so that a help text can list them."""

from dataclasses import dataclass

HYBRID, ROUNDS = "hybrid", "rounds"
SERVICE_SETTINGS = ("noise", "solver", "chain_strength", "max_calls", "service_timeout", "token")
ROUND_SETTINGS = ("rounds", "round_bits", "round_reads", "round_weight", "cliques")
MODEL_SETTINGS = ("model", "reads", "weights", "flow_bound", "seed_source", "blocks", "refine", "problem_id")
SEARCH_SETTINGS = ("anneal", "start", "locked", "prove", *ROUND_SETTINGS)
DIRECT_SETTINGS = ("blocks", "refine", "problem_id", *ROUND_SETTINGS)


@dataclass(frozen=True)
class Method:
    """One way to get from a `Problem` to a `Solution`."""

    name: str
    """As in `Settings(method=…)` and `--method`."""
    label: str
    help: str
    solver: str
    """The key in `engine.solving.SOLVERS` of the function that runs it."""
    settings: tuple[str, ...] = ()
    """The fields of `Settings` that it reads. One that no method lists here is read by all."""
    direct: bool = False
    """Whether it writes the whole problem as one model for a sampler."""
    form: str | None = None
    """That model's form: "qubo", "dqm", "cqm" or "nonlinear"."""
    takes_bounds: bool = True
    local: bool = True
    """Whether it can be solved on this computer."""
    ignored: tuple[str, ...] = ()
    """The fields of `Settings` that all other methods read, and it does not."""

    @property
    def takes_weights(self) -> bool:
        """Whether its rules are penalties, whose weights the lab can tune."""
        return "weights" in self.settings

    @property
    def takes_model(self) -> bool:
        """Whether `Settings.model` chooses among several models."""
        return "model" in self.settings

    @property
    def constrained(self) -> bool:
        """Whether its model states the rules as constraints, which only some samplers take."""
        return self.form in ("cqm", "nonlinear")

    def uses(self, setting: str) -> bool:
        """Whether it makes use of this field of `Settings`."""
        is_common = all(setting not in method.settings for method in METHODS.values())
        return setting in self.settings or (is_common and setting not in self.ignored)


METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            HYBRID,
            "Hybrid",
            "A sampler solves small QUBOs along the borders, and the CPU anneals. It gives the best maps.",
            "hybrid",
            ("effort", *SEARCH_SETTINGS),
        ),
        Method(
            ROUNDS,
            "Sampler only",
            "The hybrid method without its annealer. The CPU makes a start, and the sampler's rounds "
            "improve it.",
            "hybrid",
            SEARCH_SETTINGS,
        ),
        Method(
            "qubo",
            "QUBO",
            "The whole problem as one model with binary variables.",
            "direct",
            (*MODEL_SETTINGS, *ROUND_SETTINGS),
            direct=True,
            form="qubo",
            takes_bounds=False,
        ),
        Method(
            "dqm",
            "DQM",
            "The whole problem as one model with discrete variables.",
            "direct",
            (*MODEL_SETTINGS, *ROUND_SETTINGS),
            direct=True,
            form="dqm",
            takes_bounds=False,
        ),
        Method(
            "cqm",
            "CQM",
            "The flow model with its rules as constraints, for HiGHS or Leap. It needs no weights.",
            "direct",
            ("flow_bound", "seed_source", *DIRECT_SETTINGS),
            direct=True,
            form="cqm",
        ),
        Method(
            "nonlinear",
            "Nonlinear",
            "A model for Leap's nonlinear solver, started from the hybrid's map. It has no local solver.",
            "direct",
            DIRECT_SETTINGS,
            direct=True,
            form="nonlinear",
            local=False,
        ),
    )
}
"""The first is the default. `solve`, the command line and the pickers all read this table."""

SITE_METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            HYBRID,
            "Search",
            "The CPU drops parts of the site and grows them back, under annealing. It gives the best sites.",
            "site",
            ("effort", "anneal"),
            ignored=("sampler",),
        ),
        Method(
            ROUNDS,
            "Sampler only",
            "The CPU makes a start, and a sampler adds and drops areas along its border.",
            "site",
            ("anneal", *ROUND_SETTINGS),
        ),
        Method(
            "qubo",
            "QUBO",
            "The whole problem as one model with binary variables. It suits about ten areas.",
            "site",
            ("reads", "weights", "problem_id"),
            direct=True,
            form="qubo",
        ),
        Method(
            "cqm",
            "CQM",
            "The flow model with its rules as constraints, for HiGHS or Leap. HiGHS can prove its answer.",
            "site",
            ("problem_id",),
            direct=True,
            form="cqm",
        ),
    )
}
"""The methods that choose a site."""
