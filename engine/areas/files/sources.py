"""Bring the user's files into memory, and remember where they came from."""

import io
import os
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from engine.areas.files.limits import enforce
from engine.areas.files.unread import UNREAD_SUFFIXES, unread_format
from engine.areas.wording import quoted
from engine.errors import InputError

SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEODATABASE_SUFFIXES = (".gdbtable", ".gdbtablx")
PART_SUFFIXES = (
    SHAPEFILE_SUFFIXES,
    (".tab", ".dat", ".map", ".id", ".dbf"),
    (".mif", ".mid"),
    (".gpkg", ".gpkg-wal"),
)
"""For each format of several files with one stem, their suffixes. The main file's comes first."""
_SURE_SUFFIXES = (
    ".zip", *SHAPEFILE_SUFFIXES, ".geojson", ".json", ".geojsonl", ".topojson", ".gpkg", ".gpkg-wal", ".kml",
    ".kmz", ".fgb", ".parquet", ".geoparquet", ".gml", ".tab", ".mif", *GEODATABASE_SUFFIXES,
)  # fmt: skip
# Most files with these hold something else.
_DOUBTFUL_SUFFIXES = (".csv", ".tsv", ".txt", ".wkt", ".xml")
_MAPINFO_PARTS = (".dat", ".map", ".id", ".mid")
MAP_SUFFIXES = (*_SURE_SUFFIXES, *_MAPINFO_PARTS, *_DOUBTFUL_SUFFIXES, ".gz")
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


def is_clutter(name: str) -> bool:
    """A Mac adds a "._" twin to each file in a zip."""
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith("._")


def is_geodatabase_part(name: str) -> bool:
    return bool(re.fullmatch(r"a[0-9a-f]{8}\..*|gdb|timestamps|.*\.lock", PurePosixPath(name.lower()).name))


def map_files(names: Iterable[str]) -> list[str]:
    """The files of a zip or folder that are worth a look. Tables and XML are, if nothing else is a map."""
    plain = {name: name.lower().removesuffix(".gz") for name in names if not is_clutter(name)}
    stems = {name[:-4] for name in plain.values() if name.endswith((".tab", ".mif"))}
    wanted = set(_SURE_SUFFIXES)
    if not {suffix_of(name) for name in plain.values()} & (wanted - {".prj", ".cpg", ".dbf"}):
        wanted |= set(_DOUBTFUL_SUFFIXES)
    return [
        name
        for name, bare in plain.items()
        if suffix_of(bare) in wanted or (bare.endswith(_MAPINFO_PARTS) and bare.rpartition(".")[0] in stems)
    ]


def refuse_unread(names: Iterable[str]) -> None:
    """Name what a zip or folder holds in place of a map, if it is a known format."""
    by_suffix = {suffix_of(name): name for name in names if not is_clutter(name)}
    for suffix in UNREAD_SUFFIXES:
        if suffix in by_suffix and (refusal := unread_format(by_suffix[suffix])):
            raise refusal


def parts_of(main: File, files: Sequence[File]) -> dict[str, File]:
    """The files with the same stem, in any letter case, by their suffixes."""
    stem = main.name.rpartition(".")[0]
    stems = [(file.name.rpartition(".")[0], file) for file in files]
    # An exact spelling comes last, and so wins.
    stems.sort(key=lambda pair: pair[0] == stem)
    return {suffix_of(file.name): file for other, file in stems if other.casefold() == stem.casefold()}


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
        files = (*held, *_read(names))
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


def _read(names: dict[Path, str]) -> Iterator[File]:
    """A .gdb folder becomes one zip of the same name, which a command or a project can name."""
    folders: dict[str, list[Path]] = {}
    for path, name in names.items():
        if suffix_of(path.name) in GEODATABASE_SUFFIXES and suffix_of(name) == ".gdb":
            folders.setdefault(name, []).append(path)
        else:
            yield File(name, path.read_bytes())
    for name, paths in folders.items():
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for path in paths:
                archive.writestr(zipfile.ZipInfo(f"{name}/{path.name}"), path.read_bytes())
        yield File(name, stream.getvalue())


def _parts_beside(path: Path) -> list[Path]:
    """`path` and the files beside it that belong to the same map, in any letter case."""
    suffix = path.suffix.lower()
    table = (suffix, ".prj") if suffix in _DOUBTFUL_SUFFIXES else ()
    suffixes = next((group for group in PART_SUFFIXES if suffix in group), table)
    if not suffixes:
        return [path]
    parts = sorted(
        other
        for other in path.parent.iterdir()
        if other.stem.casefold() == path.stem.casefold()
        and other.suffix.lower() in suffixes
        and other.is_file()
    )
    exact = {part.suffix.lower() for part in parts if part.stem == path.stem}
    return [part for part in parts if part.stem == path.stem or part.suffix.lower() not in exact]


def _named_paths(path: Path) -> dict[Path, str]:
    if path.is_dir():
        return _folder_paths(path)
    _require_file(path)
    if is_geodatabase_part(path.name) and path.absolute().parent.suffix.lower() == ".gdb":
        return _folder_paths(path.absolute().parent)
    return {part: part.name for part in _parts_beside(path)}


def _folder_paths(folder: Path) -> dict[Path, str]:
    paths = {path.relative_to(folder).as_posix(): path for path in _walk(folder)}
    found = {}
    for name in map_files(paths):
        parts = name.split("/")
        if suffix_of(name) in GEODATABASE_SUFFIXES:
            parts = parts[:-1] or [folder.resolve().name]
            parts[-1] += "" if suffix_of(parts[-1]) == ".gdb" else ".gdb"
        found[paths[name]] = " - ".join(parts)
    if not found:
        refuse_unread(paths)
        raise InputError(f"The folder '{folder}' holds no map. Give a folder with a shapefile, or a file.")
    return found


def _walk(folder: Path) -> Iterator[Path]:
    seen = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        seen += len(folders) + len(names)
        enforce("entries", seen, f"The folder '{folder}'")
        yield from (path for name in sorted(names) if (path := Path(parent, name)).is_file())


def _require_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"There is no file '{path}'. Check the path; only files on this computer are read.")


def _unreadable(error: OSError) -> InputError:
    return InputError(f"'{error.filename}' cannot be read: {error.strerror}. Check its path and permissions.")
