"""Bring the user's files into memory, and remember where they came from."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from engine.areas.files.limits import enforce
from engine.areas.wording import quoted
from engine.errors import InputError

SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAP_SUFFIXES = (
    ".zip", *SHAPEFILE_SUFFIXES, ".geojson", ".json", ".geojsonl", ".topojson", ".gpkg", ".kml", ".kmz",
    ".fgb", ".parquet", ".geoparquet",
)  # fmt: skip
"""The suffixes of the files that can hold a map, or a part of one."""
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
"""The suffixes of the tables that can be joined to a map."""


@dataclass(frozen=True)
class File:
    """A file held in memory, such as an upload. `read_areas` takes one wherever it takes a path.

    Attributes:
        name: The file's name, with its suffix and without a folder.
        data: Its content.
    """

    name: str
    data: bytes = field(repr=False)


def suffix_of(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def is_map_file(name: str) -> bool:
    """Whether a file in a zip or folder is worth a look. A Mac adds a "._" twin to each."""
    path = PurePosixPath(name)
    return suffix_of(name) in MAP_SUFFIXES and "__MACOSX" not in path.parts and not path.name.startswith("._")


def gather_map(source: Any) -> tuple[tuple[File, ...], tuple[Path, ...]]:
    """The files of a map, and the paths of those that lie on disk."""
    items = source if isinstance(source, Sequence) and not isinstance(source, str | bytes) else [source]
    if not items:
        raise InputError("No file was given. Give a map, such as a zipped shapefile or a GeoJSON file.")
    held: list[File] = []
    names: dict[Path, str] = {}
    try:
        for item in items:
            if isinstance(item, File):
                held.append(item)
            elif isinstance(item, str | os.PathLike):
                names.update(_named_paths(Path(item).expanduser()))
            else:
                raise InputError(f"A {type(item).__name__} is not a map. Give a path or a GeoDataFrame.")
        size = sum(len(file.data) for file in held) + sum(path.stat().st_size for path in names)
        enforce("upload_bytes", size, "The map")
        enforce("entries", len(held) + len(names), "The map")
        files = (*held, *(File(name, path.read_bytes()) for path, name in names.items()))
    except OSError as error:
        raise _unreadable(error) from None
    return files, tuple(path.absolute() for path in names)


def gather_file(source: Any, what: str) -> tuple[File, tuple[Path, ...]]:
    """One file that goes with a map, and its path if it has one."""
    if isinstance(source, File):
        enforce("upload_bytes", len(source.data), quoted(source.name))
        return source, ()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be used as {what}. Give the path of a file.")
    path = Path(source).expanduser()
    try:
        _require_file(path)
        enforce("upload_bytes", path.stat().st_size, quoted(path.name))
        return File(path.name, path.read_bytes()), (path.absolute(),)
    except OSError as error:
        raise _unreadable(error) from None


def shapefile_parts(path: Path) -> list[Path]:
    """The files beside `path` that belong to the same shapefile, in any letter case."""
    parts = sorted(
        other
        for other in path.parent.iterdir()
        if other.stem.casefold() == path.stem.casefold()
        and other.suffix.lower() in SHAPEFILE_SUFFIXES
        and other.is_file()
    )
    exact = {part.suffix.lower() for part in parts if part.stem == path.stem}
    return [part for part in parts if part.stem == path.stem or part.suffix.lower() not in exact]


def _named_paths(path: Path) -> dict[Path, str]:
    if path.is_dir():
        found = {inner: " - ".join(inner.relative_to(path).parts) for inner in _walk(path)}
        if not found:
            raise InputError(f"The folder '{path}' holds no map. Give a folder with a shapefile, or a file.")
        return found
    _require_file(path)
    parts = shapefile_parts(path) if path.suffix.lower() in SHAPEFILE_SUFFIXES else [path]
    return {part: part.name for part in parts}


def _walk(folder: Path) -> Iterator[Path]:
    seen = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        seen += len(folders) + len(names)
        enforce("entries", seen, f"The folder '{folder}'")
        paths = (Path(parent, name) for name in sorted(names))
        yield from (path for path in paths if is_map_file(path.as_posix()) and path.is_file())


def _require_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"There is no file '{path}'. Check the path; only files on this computer are read.")


def _unreadable(error: OSError) -> InputError:
    return InputError(f"'{error.filename}' cannot be read: {error.strerror}. Check its path and permissions.")
