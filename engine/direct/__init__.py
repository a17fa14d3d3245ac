"""The direct methods: the whole problem as one model, handed to a sampler."""

from engine.direct.building import RegionModel, build_model, region_model
from engine.direct.dispatch import get_ready
from engine.direct.download import build_model_zip, model_zip
from engine.direct.reads import Reads, map_energy
from engine.direct.refining import can_refine, refine
from engine.direct.repairing import repair
from engine.direct.sizing import require_room, suggested_blocks
from engine.direct.solving import sample_model, solve_direct
from engine.direct.upload import HOW_TO_SAVE, MOST_MEGABYTES, decode_upload, require_small

__all__ = [
    "HOW_TO_SAVE",
    "MOST_MEGABYTES",
    "Reads",
    "RegionModel",
    "build_model",
    "build_model_zip",
    "can_refine",
    "decode_upload",
    "get_ready",
    "map_energy",
    "model_zip",
    "refine",
    "region_model",
    "repair",
    "require_room",
    "require_small",
    "sample_model",
    "solve_direct",
    "suggested_blocks",
]
