"""The samplers, each one object in one table."""

from engine.samplers.base import Sampler, SubproblemSampler
from engine.samplers.dwave.token import TOKEN_HELP, has_token
from engine.samplers.registry import SAMPLERS, chosen_sampler, sampler_choices

__all__ = [
    "SAMPLERS",
    "TOKEN_HELP",
    "Sampler",
    "SubproblemSampler",
    "chosen_sampler",
    "has_token",
    "sampler_choices",
]
