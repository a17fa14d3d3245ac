"""The samplers, each one object in one table."""

from engine.samplers.base import MOST_CLIQUES, Sampler, SubproblemSampler, no_reads
from engine.samplers.billing import Bill, Charge, estimate_bill
from engine.samplers.controls import CONTROLS
from engine.samplers.dwave.errors import UnansweredJob
from engine.samplers.dwave.report import ChainReport, ChipDrawing, last_chain_report
from engine.samplers.dwave.simulated import QpuResult, simulate_qpu
from engine.samplers.dwave.token import TOKEN_HELP, has_token
from engine.samplers.outside import is_outside, outside_name
from engine.samplers.registry import SAMPLERS, chosen_sampler, sampler_choices

__all__ = [
    "CONTROLS",
    "MOST_CLIQUES",
    "SAMPLERS",
    "TOKEN_HELP",
    "Bill",
    "ChainReport",
    "Charge",
    "ChipDrawing",
    "QpuResult",
    "Sampler",
    "SubproblemSampler",
    "UnansweredJob",
    "chosen_sampler",
    "estimate_bill",
    "has_token",
    "is_outside",
    "last_chain_report",
    "no_reads",
    "outside_name",
    "sampler_choices",
    "simulate_qpu",
]
