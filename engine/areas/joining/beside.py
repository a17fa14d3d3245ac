"""Tell a map from the tables that came with it."""

import re
from collections.abc import Sequence
from contextlib import suppress

from engine.areas.files.archive import names_in
from engine.areas.files.sources import TABLE_SUFFIXES, File, is_clutter, map_files, parts_of, suffix_of
from engine.errors import InputError

_NOTES = re.compile(r"meta_?-?data|read_?me|licen[cs]e|notes\.txt", re.IGNORECASE)
_SURE_TABLES = (".csv", ".tsv", ".xlsx", ".xls")


def tables_among(files: Sequence[File]) -> list[File]:
    """The files that hold tables, and are no part of a shapefile. Some may have coordinates."""
    return [file for file in files if _is_table(file, files) and not _NOTES.search(file.name)]


def tables_zipped_with_map(files: Sequence[File]) -> list[str]:
    """The names of the tables in a zip that are passed over, because it holds shapes too."""
    names = [name for file in files for name in _passed_over(names_in([file])[1:])]
    return [name for name in names if _inner_suffix(name) in _SURE_TABLES and not _NOTES.search(name)]


def _passed_over(names: list[str]) -> list[str]:
    return sorted({name for name in names if not is_clutter(name)} - set(map_files(names)))


def _is_table(file: File, files: Sequence[File]) -> bool:
    suffix = _inner_suffix(file.name)
    if suffix == ".dbf":
        return not parts_of(file, files).keys() & {".shp", ".shx", ".tab", ".prj"}
    if suffix == ".zip":
        with suppress(InputError):
            names = names_in([file])[1:]
            tables = {name for name in names if _inner_suffix(name) in (*TABLE_SUFFIXES, ".dbf")}
            return bool(tables) and all(name in tables or name.endswith(".xml") for name in map_files(names))
    return suffix in TABLE_SUFFIXES


def _inner_suffix(name: str) -> str:
    return suffix_of(name.lower().removesuffix(".gz"))
