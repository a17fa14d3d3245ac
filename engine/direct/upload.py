"""A sample set in dimod's JSON, from someone whom the server need not trust."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Any, Literal

import dimod
import msgspec
import numpy as np
from dimod.serialization.utils import unpack_samples
from dimod.variables import iter_deserialize_variables

from engine.areas import File
from engine.areas.wording import quoted
from engine.direct.building import RegionModel
from engine.direct.sizing import MOST_READ_BITS
from engine.errors import InputError
from engine.progress import Monitor
from engine.solution import Solution

MOST_MEGABYTES = 20
HOW_TO_SAVE = "json.dump(sampleset.to_serializable(), file)"


class _Samples(msgspec.Struct):
    data: list[list[float]]


class _Vector(msgspec.Struct):
    data: list[float | bool]


class _Vectors(msgspec.Struct):
    energy: _Vector
    num_occurrences: _Vector
    is_feasible: _Vector | None = None


class _SampleSet(msgspec.Struct):
    """Not read by dimod, which would make arrays of whatever type and size the file asks for."""

    type: Literal["SampleSet"]
    variable_type: Literal["BINARY", "SPIN", "INTEGER", "DISCRETE", "REAL"]
    variable_labels: list[Any]
    sample_data: _Samples
    vectors: _Vectors
    sample_packed: bool = True


def decode_upload(build: Callable[[Monitor], RegionModel], file: File, monitor: Monitor) -> Solution:
    """The file's best read. The sampler is named after the file."""
    sampleset = read_sampleset(file)
    model = build(monitor)
    if monitor.stopped:  # A stop may have changed the seeds.
        raise InputError("Stopped before the reads were checked. Upload them again.")
    monitor.report("Checking the reads", 0.5)
    return model.decode(sampleset, PurePath(file.name).stem)


def require_small(file: File) -> None:
    """Refuse a file that is too large, before it is handed to a worker."""
    if len(file.data) > MOST_MEGABYTES * 2**20:
        raise _too_large(file)


def read_sampleset(file: File) -> dimod.SampleSet:
    require_small(file)
    try:
        return _sampleset(msgspec.json.decode(file.data.removeprefix(b"\xef\xbb\xbf"), type=_SampleSet), file)
    except InputError:
        raise
    except (msgspec.DecodeError, ValueError, TypeError, RecursionError) as error:
        raise InputError(
            f"{quoted(file.name)} is not a sample set in dimod's JSON, or it is damaged. Save the reads with "
            f"{HOW_TO_SAVE}. A pickle is never opened."
        ) from error


def _sampleset(saved: _SampleSet, file: File) -> dimod.SampleSet:
    labels, rows = list(iter_deserialize_variables(saved.variable_labels)), saved.sample_data.data
    if not rows:
        raise InputError(f"{quoted(file.name)} has no reads. Sample the model again.")
    if len(rows) * len(labels) > MOST_READ_BITS:
        raise _too_large(file)
    samples = np.array(rows)
    if saved.sample_packed:
        if saved.variable_type not in ("BINARY", "SPIN"):
            raise InputError(
                f"{quoted(file.name)} has one bit for each value, so the flows are lost. Save the reads with "
                "to_serializable(pack_samples=False)."
            )
        if samples.shape[1] != -(-len(labels) // 32) or not ((samples >= 0) & (samples < 2**32)).all():
            raise ValueError("The packed samples do not fit the labels")
        samples = unpack_samples(samples.astype(np.uint32), len(labels), np.int8)
        samples = 2 * samples - 1 if saved.variable_type == "SPIN" else samples
    given = msgspec.structs.asdict(saved.vectors)
    vectors = {name: np.array(vector.data, float) for name, vector in given.items() if vector is not None}
    if len(set(labels)) != samples.shape[1] or any(len(vector) != len(rows) for vector in vectors.values()):
        raise ValueError("The labels or the vectors do not fit the samples")
    vartype = "SPIN" if saved.variable_type == "SPIN" else "REAL"
    return dimod.SampleSet.from_samples((samples, labels), vartype, sort_labels=False, **vectors)


def _too_large(file: File) -> InputError:
    return InputError(
        f"{quoted(file.name)} is too large: the limits are {MOST_MEGABYTES} MB and {MOST_READ_BITS:,} "
        "values. Keep the best reads only, with sampleset.truncate(1000)."
    )
