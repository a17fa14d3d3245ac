"""The direct methods: the whole problem as one model, handed to a sampler."""

from engine.direct.dispatch import get_ready
from engine.direct.download import build_model_zip, model_zip
from engine.direct.reads import Reads, map_energy
from engine.direct.refining import can_refine, refine
from engine.direct.repairing import repair
from engine.direct.sizing import require_room, suggested_blocks
from engine.direct.solving import sample_model, solve_direct

__all__ = [
    "Reads",
    "build_model_zip",
    "can_refine",
    "get_ready",
    "map_energy",
    "model_zip",
    "refine",
    "repair",
    "require_room",
    "sample_model",
    "solve_direct",
    "suggested_blocks",
]
