"""The direct methods: the whole problem as one model, handed to a sampler."""

from engine.direct.dispatch import get_ready, require_room
from engine.direct.download import model_zip
from engine.direct.reads import Reads, map_energy
from engine.direct.repairing import repair
from engine.direct.solving import sample_model, solve_direct

__all__ = [
    "Reads",
    "get_ready",
    "map_energy",
    "model_zip",
    "repair",
    "require_room",
    "sample_model",
    "solve_direct",
]
