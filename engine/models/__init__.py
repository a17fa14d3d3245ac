"""A problem as one model: `flow`, `tree` and `published` as a QUBO or a DQM, a CQM, or a nonlinear model."""

from engine.core.blocks import Blocks, build_blocks
from engine.models.base import MapModel
from engine.models.constrained.cqm import ConstrainedModel
from engine.models.constrained.nonlinear import NonlinearModel
from engine.models.contiguity import Contiguity, add_contiguity, add_pieces
from engine.models.creation import create_model, require_expressible, unbuilt_model
from engine.models.flow import FlowModel
from engine.models.layout import KIND_NAMES
from engine.models.model import Model
from engine.models.published import PublishedModel
from engine.models.size import memory_allowed, rounded_bytes, rounded_count
from engine.models.tree import TreeModel
from engine.models.weights import PENALTIES, Weights, automatic_weights, chosen_weights, weight_unit

__all__ = [
    "KIND_NAMES",
    "PENALTIES",
    "Blocks",
    "ConstrainedModel",
    "Contiguity",
    "FlowModel",
    "MapModel",
    "Model",
    "NonlinearModel",
    "PublishedModel",
    "TreeModel",
    "Weights",
    "add_contiguity",
    "add_pieces",
    "automatic_weights",
    "build_blocks",
    "chosen_weights",
    "create_model",
    "memory_allowed",
    "require_expressible",
    "rounded_bytes",
    "rounded_count",
    "unbuilt_model",
    "weight_unit",
]
