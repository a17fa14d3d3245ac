"""The one table of samplers. It is light to import, so that a page or a help text can list them."""

from dataclasses import dataclass
from typing import Any

from engine.errors import InputError, require_choice
from engine.samplers.redaction import hide_token_in_logs
from engine.settings import Settings

TOKEN_HELP = (
    "D-Wave's samplers need an API token, and each call is billed to its account. Get one from your Leap "
    "account at cloud.dwavesys.com. Then run 'dwave config create', set DWAVE_API_TOKEN, or paste it "
    "into the dashboard's token field."
)


@dataclass(frozen=True)
class SamplerInfo:
    label: str
    help: str
    remote: bool = False
    """It runs on D-Wave's service, where each call is billed."""
    max_bits: int | None = None
    """The most binary variables that it takes, where memory is not the first limit."""
    subproblem_bits: int = 2000
    """The most variables in one QUBO of the hybrid method. A QPU's own graph may lower it."""


SAMPLERS = {
    "flow": SamplerInfo(
        "Flow-aware annealing (classical)",
        "Moves whole areas and lets the flows follow. It breaks a rule whenever that is worth the rule's "
        "weight. The one local sampler that solves the flow model.",
    ),
    "annealing": SamplerInfo(
        "Simulated annealing (classical)",
        "D-Wave's general-purpose annealer, on this computer. It flips one bit at a time.",
    ),
    "tabu": SamplerInfo(
        "Tabu search (classical)",
        "D-Wave's tabu search, on this computer. It flips one bit at a time and suits the tree model.",
        max_bits=4000,
        subproblem_bits=500,
    ),
    "path-integral": SamplerInfo(
        "Path-integral annealing (classical)",
        "Imitates an annealing processor by Monte Carlo, on this computer. No quantum hardware is used.",
        subproblem_bits=500,
    ),
    "exact": SamplerInfo(
        "Exact enumeration (classical)",
        "Tries every state and keeps the lowest. For maps of a handful of areas only.",
        max_bits=22,
        subproblem_bits=12,
    ),
    "qpu": SamplerInfo(
        "D-Wave QPU (quantum)",
        "A quantum annealer on D-Wave's service. The model must be embedded in the chip's graph, so only "
        "small ones fit. Each call is billed.",
        remote=True,
        max_bits=5640,
        subproblem_bits=64,
    ),
    "leap": SamplerInfo(
        "D-Wave Leap (hybrid quantum-classical)",
        "Leap's hybrid BQM or DQM solver on D-Wave's service. It returns few reads, often one. "
        "Each call is billed, for some seconds at least.",
        remote=True,
    ),
}

_BINARY = ("annealing", "tabu", "path-integral", "exact", "qpu", "leap")


def sampler_choices(method: str, model: str) -> tuple[str, ...]:
    """The samplers that take this method and model, the default first."""
    if method == "hybrid" or model == "published":
        return _BINARY
    return tuple(dict.fromkeys(("flow" if model == "flow" else "tabu", *_BINARY)))


def chosen_sampler(settings: Settings) -> Any:
    """A name from `SAMPLERS`, or the user's own sampler."""
    choices, sampler = sampler_choices(settings.method, settings.model), settings.sampler
    if sampler is None:
        return choices[0]
    if isinstance(sampler, str):
        require_choice("sampler", sampler, tuple(SAMPLERS))
        if sampler not in choices:
            raise InputError(
                "The flow-aware sampler takes only the flow model, as a QUBO or a DQM. "
                f"Here, choose one of: {', '.join(choices)}."
            )
    elif isinstance(sampler, type) or not (
        hasattr(sampler, "sample") or (settings.method == "dqm" and hasattr(sampler, "sample_dqm"))
    ):
        raise InputError(
            f"The sampler, of type {type(sampler).__name__}, cannot sample this model. Give an instance of "
            f"a dimod sampler, or one of: {', '.join(choices)}."
        )
    return sampler


def sampler_info(sampler: Any) -> SamplerInfo:
    """For a name, or for the user's own sampler, of which nothing is assumed."""
    if isinstance(sampler, str):
        return SAMPLERS[sampler]
    return SamplerInfo(f"{type(sampler).__name__} (your own sampler)", "A dimod sampler given in code.")


def has_token() -> bool:
    """Whether D-Wave's config file or the environment holds a token. The network is not used."""
    return bool(configured_token())


def configured_token() -> str | None:
    from dwave.cloud.config import load_config
    from dwave.cloud.config.exceptions import ConfigFileError

    hide_token_in_logs()
    try:
        return load_config().get("token")
    except (ConfigFileError, ValueError):
        return None
