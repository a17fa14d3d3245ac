"""The samplers, each one object in one table."""

from engine.samplers.base import Sampler, SubproblemSampler
from engine.samplers.dwave.report import ChainReport, ChipDrawing, last_chain_report
from engine.samplers.dwave.simulated import QpuResult, simulate_qpu
from engine.samplers.dwave.token import TOKEN_HELP, has_token
from engine.samplers.registry import SAMPLERS, chosen_sampler, sampler_choices

__all__ = [
    "SAMPLERS",
    "TOKEN_HELP",
    "ChainReport",
    "ChipDrawing",
    "QpuResult",
    "Sampler",
    "SubproblemSampler",
    "chosen_sampler",
    "has_token",
    "last_chain_report",
    "sampler_choices",
    "simulate_qpu",
]
