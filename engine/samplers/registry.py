"""The one table of samplers. It is light to import, so that a page or a help text can list them."""

from engine.errors import InputError, require_choice
from engine.methods import METHODS
from engine.samplers.base import Sampler
from engine.samplers.controls import RandomReads, SteepestDescent
from engine.samplers.dwave.sampler import LeapSampler, QpuSampler
from engine.samplers.dwave.simulated import SimulatedQpu
from engine.samplers.exact import Exact
from engine.samplers.flow.sampler import FlowAware
from engine.samplers.highs.sampler import Highs
from engine.samplers.outside import OutsideSampler, is_outside
from engine.samplers.stock import PathIntegral, SimulatedAnnealing, Tabu
from engine.settings import Settings

SAMPLERS: dict[str, Sampler] = {
    sampler.name: sampler
    for sampler in (
        FlowAware(),
        SimulatedAnnealing(),
        Tabu(),
        PathIntegral(),
        Exact(),
        Highs(),
        SimulatedQpu(),
        SteepestDescent(),
        RandomReads(),
        QpuSampler(),
        LeapSampler(),
    )
}
BEST_FOR_MODEL = {"flow": "flow", "tree": "tabu"}


def sampler_choices(method: str, model: str) -> tuple[str, ...]:
    """The names of the samplers that take this method and model, the default first."""
    best = BEST_FOR_MODEL.get(model) if METHODS[method].direct else None
    names = [name for name, sampler in SAMPLERS.items() if not sampler.refusal(method, model)]
    return tuple(sorted(names, key=lambda name: name != best))


def chosen_sampler(settings: Settings) -> Sampler:
    """The sampler that the settings name, give or leave to the default. An unfit one is refused."""
    choices = sampler_choices(settings.method, settings.model)
    given = choices[0] if settings.sampler is None else settings.sampler
    if is_outside(given):
        return OutsideSampler(given)
    if isinstance(given, str):
        require_choice("sampler", given, SAMPLERS)
        sampler = SAMPLERS[given]
    else:
        from engine.samplers.own import OwnSampler

        sampler = OwnSampler(given)
    if refusal := sampler.refusal(settings.method, settings.model):
        raise InputError(f"{refusal} Here, choose one of: {', '.join(choices)}.")
    if settings.problem_id and not (sampler.remote and METHODS[settings.method].direct):
        raise InputError(
            "A problem id fetches the answer of a direct method's job from D-Wave. Choose the method and "
            "the sampler that sent it, or give no id.",
            option="problem_id",
        )
    return sampler
