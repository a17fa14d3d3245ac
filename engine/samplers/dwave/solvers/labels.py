"""A job's label holds a digest of its model, so that a fetched answer is never read against another."""

import hashlib
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

import dimod
import numpy as np

PREFIX = "regionflow"


def write_label(**fields: object) -> str:
    return " ".join([PREFIX, *(f"{name}={value}" for name, value in fields.items())])


def read_label(label: str | None) -> dict[str, str]:
    """Empty for a job that another program sent."""
    prefix, *fields = (label or "").split(" ")
    return dict(field.split("=", 1) for field in fields if "=" in field) if prefix == PREFIX else {}


def digest(parts: Iterable[Any]) -> str:
    """Of bytes and arrays. Floats count in single precision, so that the last bits of a sum do not."""
    hashed = hashlib.sha256()
    for part in parts:
        if not isinstance(part, bytes):
            values = np.asarray(part)
            part = values.astype("<f4" if values.dtype.kind == "f" else "<i8").tobytes()
        hashed.update(len(part).to_bytes(8, "little") + part)
    return hashed.hexdigest()[:16]


def model_digest(model: Any) -> str:
    """Of a BQM, DQM, CQM or nonlinear model. Their files will not do, since they hold the time of writing."""
    return digest(_parts(model))


def _parts(model: Any) -> Iterator[Any]:
    if isinstance(model, dimod.BinaryQuadraticModel):
        linear, quadratic = model.to_numpy_vectors(range(len(model)), sort_indices=True)[:2]
        yield from (linear, *quadratic)
    elif isinstance(model, dimod.DiscreteQuadraticModel):
        starts, linear, quadratic, *_ = model.to_numpy_vectors(return_offset=True)
        yield from (starts, linear, *quadratic)
    elif isinstance(model, dimod.ConstrainedQuadraticModel):
        yield [float(bound(v)) for v in model.variables for bound in (model.lower_bound, model.upper_bound)]
        yield from _terms(model.objective, model.variables)
        for constraint in model.constraints.values():
            yield from (constraint.sense.value.encode(), float(constraint.rhs - constraint.lhs.offset))
            yield from _terms(constraint.lhs, model.variables)
    else:
        with model.to_file(max_num_states=0) as file, zipfile.ZipFile(file) as archive:
            yield from map(archive.read, archive.namelist())


def _terms(expression: Any, variables: Any) -> Iterator[Any]:
    yield [(variables.index(v), float(bias)) for v, bias in expression.iter_linear()]
    yield [
        (variables.index(u), variables.index(v), float(bias)) for u, v, bias in expression.iter_quadratic()
    ]
