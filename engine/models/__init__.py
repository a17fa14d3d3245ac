"""A problem as a QUBO or a DQM: the `flow`, `tree` and `published` models."""

from engine.models.creation import create_model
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
    "FlowModel",
    "Model",
    "PublishedModel",
    "TreeModel",
    "Weights",
    "automatic_weights",
    "chosen_weights",
    "create_model",
    "memory_allowed",
    "rounded_bytes",
    "rounded_count",
    "weight_unit",
]
