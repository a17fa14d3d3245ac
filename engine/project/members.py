"""The members of a project's zip: the user's files, .npy arrays and Parquet tables. None is a pickle."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from numpy.typing import NDArray
from pyarrow import parquet
from shapely.errors import ShapelyError

from engine.areas import LIMITS, File
from engine.areas.files.formats.geoparquet import checked_facts
from engine.areas.keys import texts_of
from engine.errors import InputError
from engine.project.schema import DAMAGED, SavedFile, checked, require

MANIFEST = "project.json"
MOST_BYTES = 3 * LIMITS.upload_bytes
MOST_MANIFEST_BYTES = 500_000_000
_CHUNK = 2**20
# What `infer_dtype` calls the columns of objects that come back from Parquet as they were.
_PLAIN_OBJECTS = {"string", "bytes", "boolean", "date", "time", "empty"}


class Writer:
    """Collects members. Equal contents are stored once, so runs share them."""

    def __init__(self) -> None:
        self._names: dict[bytes, str] = {}

    def file(self, file: File) -> SavedFile:
        return {"name": file.name, "member": self._add(file.data, "files/{}")}

    def labels(self, data: bytes) -> str:
        return self._add(data, "labels/{}.json")

    def array(self, values: NDArray[Any]) -> str:
        if values.dtype.kind == "i":
            values = values.astype(np.min_scalar_type(-1 - int(np.abs(values).max(initial=0))))
        stream = io.BytesIO()
        np.lib.format.write_array(stream, np.ascontiguousarray(values), (1, 0), allow_pickle=False)
        return self._add(stream.getvalue(), "arrays/{}.npy")

    def table(self, table: pd.DataFrame) -> str:
        plain = pd.DataFrame({name: storable(table[name]) for name in table.columns})
        stream = io.BytesIO()
        parquet.write_table(pa.Table.from_pandas(plain, preserve_index=False), stream, compression="zstd")
        return self._add(stream.getvalue(), "tables/{}.parquet")

    def shapes(self, shapes: NDArray[Any]) -> str:
        return self.table(pd.DataFrame({"wkb": shapely.to_wkb(shapes)}, dtype=object))

    def zipped(self, manifest: dict[str, Any]) -> bytes:
        text = json.dumps(manifest, default=lambda value: value.tolist()).encode()
        require_room(len(text) + sum(map(len, self._names)), len(text))
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            archive.writestr(MANIFEST, text)
            for data, name in self._names.items():
                archive.writestr(name, data, zipfile.ZIP_STORED if name.endswith(".parquet") else None)
        return stream.getvalue()

    def _add(self, data: bytes, pattern: str) -> str:
        return self._names.setdefault(data, pattern.format(len(self._names)))


class Reader:
    """Reads members. One that is absent or garbled raises `InputError`."""

    def __init__(self, data: bytes) -> None:
        with _damage(*_ZIP_ERRORS):
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            entries, manifest = self._archive.infolist(), self._archive.getinfo(MANIFEST)
        require_room(sum(entry.file_size for entry in entries), manifest.file_size)
        # Python bounds what it inflates at a time for these methods only.
        require(all(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries))
        self._contents: dict[str, bytes] = {}
        self.shared: dict[Hashable, Any] = {}
        """Large values that were built from members, for the runs that have them in common."""

    def manifest(self) -> Any:
        with _damage(ValueError, RecursionError):
            return json.loads(self._read(MANIFEST))

    def file(self, entry: SavedFile) -> File:
        return File(entry["name"], self._read(entry["member"]))

    def labels(self, name: str) -> tuple[bytes, int]:
        """A model's labels as JSON, and how many distinct ones there are."""
        with _damage(ValueError, RecursionError):
            labels = checked(json.loads(self._read(name)), list[list[Any]])
            return self._read(name), len(set(map(repr, labels)))

    def array(self, name: str) -> NDArray[Any]:
        """Read without `np.load`, which would reserve whatever memory the header asks for."""
        stream = io.BytesIO(self._read(name))
        # NumPy parses the header as Python, and passes on most of what its parser raises.
        with _damage(Exception):
            require(np.lib.format.read_magic(stream) == (1, 0))
            shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(stream)
            require(dtype.kind in "if" and not is_fortran and min(shape) >= 0)
            return np.frombuffer(stream.read(), dtype, math.prod(shape)).reshape(shape)

    def table(self, name: str) -> pd.DataFrame:
        data = self._read(name)
        # The file's own metadata drives the conversion, so a garbled one can raise anything.
        with _damage(Exception):
            checked_facts(File(name, data))
            table = parquet.ParquetFile(io.BytesIO(data)).read().to_pandas(integer_object_nulls=True)
        require(table.columns.is_unique and all(isinstance(column, str) for column in table.columns))
        return table.reset_index(drop=True)

    def shapes(self, name: str) -> NDArray[Any]:
        table = self.table(name)
        with _damage(ShapelyError, KeyError, TypeError, NotImplementedError), np.errstate(invalid="ignore"):
            return shapely.from_wkb(table["wkb"].to_numpy(object))

    def _read(self, name: str) -> bytes:
        if name not in self._contents:
            with _damage(*_ZIP_ERRORS), self._archive.open(name) as stream:
                # In chunks, so that an entry that understates its size is never inflated whole.
                self._contents[name] = b"".join(iter(lambda: stream.read(_CHUNK), b""))
        return self._contents[name]


def storable(column: pd.Series) -> pd.Series:
    """The column itself if Parquet can hold it, and otherwise its cells as text."""
    if column.dtype != object or pd.api.types.infer_dtype(column) in _PLAIN_OBJECTS:
        try:
            pa.Array.from_pandas(column)
            return column
        except (pa.ArrowException, TypeError, ValueError):
            pass
    texts = [text.encode(errors="replace").decode() or None for text in texts_of(column)]
    return pd.Series(texts, column.index, dtype=object)


def require_room(size: int, manifest_size: int = 0) -> None:
    if size > MOST_BYTES or manifest_size > MOST_MANIFEST_BYTES:
        raise InputError(
            f"This project unpacks to more than regionflow can hold, {MOST_BYTES / 2**20:,.0f} MB. "
            "Use a simpler map, or fewer runs."
        )


_ZIP_ERRORS = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, ValueError, OverflowError, RuntimeError,
)  # fmt: skip


@contextmanager
def _damage(*errors: type[Exception]) -> Iterator[None]:
    try:
        yield
    except errors as error:
        raise InputError(DAMAGED) from error
