"""`--save-model`: a direct method's model as a zip."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine import export
from engine.errors import InputError
from engine.methods import METHODS
from engine.problem import Problem
from engine.settings import Settings


def save_model(problem: Problem, settings: Settings, given: Mapping[str, Any]) -> None:
    """Write it before the solve, so that a model which no sampler here takes can still be had."""
    if not (path := given.get("save_model")):
        return
    if not METHODS[settings.method].direct:
        direct = ", ".join(name for name, method in METHODS.items() if method.direct)
        raise InputError(
            f"The {settings.method} method has no model of the whole map to save. Choose one of: {direct}.",
            option="method",
        )
    if Path(path).suffix.lower() != ".zip":
        raise InputError("The model is saved as a zip. Give a name that ends in .zip.", option="save_model")
    others = (given.get("out"), given.get("save_neighbours"))
    if any(other and Path(other).resolve() == Path(path).resolve() for other in others):
        raise InputError("Two outputs name the same file. Give the model its own.", option="save_model")
    export.protect_inputs(problem.areas, path)
    # Imported here, since dimod and numba take seconds to load.
    from engine.direct import build_model_zip

    export.write_atomically(path, build_model_zip(problem, settings))
