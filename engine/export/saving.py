"""Put an export on disk: whole or not at all, and never over its input."""

import os
import secrets
import shutil
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from engine.areas.files.sources import SHAPEFILE_SUFFIXES
from engine.errors import InputError
from engine.export import gis
from engine.export.formats import FORMATS, areas_layer, export_bytes, in_wgs84, require_fit
from engine.problem import Problem
from engine.project import SUFFIX, AnySolution, check_savable, single_run_bytes
from engine.project.runs import require_names
from engine.sites import Site

_DOCUMENTS = ("html", "png")
_FORMAT_OF = {
    **{f".{fmt}": fmt for fmt in (*FORMATS, *_DOCUMENTS)},
    ".json": "geojson",
    ".shp": "shp",
    SUFFIX: "project",
}
# Left over from an earlier shapefile of the same name, these would describe the wrong map.
_SIDECARS = (*SHAPEFILE_SUFFIXES, ".qpj", ".qix", ".sbn", ".sbx")
_RETRY_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)


def save(
    solution: AnySolution,
    path: str | os.PathLike[str],
    names: Sequence[str] | None = None,
    *,
    wgs84: bool = False,
) -> tuple[str, ...]:
    """Write a solution to a file: every input row, with `region` from 1 to p.

    A site has `chosen` and `piece` in place of `region`.
    The file is written whole or not at all, and never over a file that the map was read from.

    Args:
        solution: The solution. An invalid one is written as it is, with a notice.
        path: Its suffix picks the format: .csv, .xlsx, .geojson, .json, .gpkg, .shp, or .zip for a zipped
            shapefile. With .regionflow it is a project, which the dashboard and `read_project` open.
            With .html it is the report, and with .png a picture of the map.
        names: One name for each region, for the column `region_name`. With None they are those of the
            problem's plan or centres, if it has any.
        wgs84: Put the shapes in WGS 84 instead of the map's own CRS. GeoJSON then follows RFC 7946.

    Returns:
        Notices on what had to change to fit the format, such as headers that were cut short.

    Raises:
        InputError: The path names no format, cannot be written or is an input file; the format cannot
            hold the table; or `names` has the wrong length.

    Example:
        >>> import tempfile
        >>> from regionflow import Problem, solve
        >>> solution = solve(Problem("sample_data/mexico.gpkg", 3, ["income_2000"]))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(solution, f"{folder}/regions.gpkg", names=["A", "B", "C"])
        ()
    """
    check_target(solution.problem, path)
    target = Path(path).expanduser()
    fmt = _FORMAT_OF[target.suffix.lower()]
    if fmt == "project":
        write_atomically(target, single_run_bytes(solution, names))
        return ("A project keeps the map's own CRS, so it is not in WGS 84 unless the map is.",) * wgs84
    if fmt in _DOCUMENTS:
        from engine.display.documents import document_bytes  # The one call upwards, as pyproject.toml says.

        require_names(solution, names)
        data, on_text = document_bytes(solution, fmt, names)
        write_atomically(target, data)
        return tuple(on_text)
    if fmt != "shp":
        export = export_bytes(solution, fmt, names, wgs84=wgs84)
        write_atomically(target, export.data)
        return export.notices
    table, notices = areas_layer(solution, names)
    if wgs84:
        table, on_crs = in_wgs84(solution, table)
        notices += map(str, on_crs)
    parts, more = gis.shapefile(table)
    _write_together({_part(target, suffix): data for suffix, data in parts.items()})
    for suffix in set(_SIDECARS) - set(parts):
        with suppress(OSError):
            _part(target, suffix).unlink()
    return (*notices, *more)


def check_target(problem: Problem | Site, path: str | os.PathLike[str]) -> None:
    """Check a path for `save` before the time is spent on solving.

    Args:
        problem: What will be solved.
        path: The file to write.

    Raises:
        InputError: The path names no format, cannot be written, or is an input file.
    """
    target = Path(path).expanduser()
    suffix = target.suffix.lower()
    if suffix not in _FORMAT_OF:
        raise InputError(
            f"'{target.name}' names no export format. End it in one of: {', '.join(_FORMAT_OF)}."
        )
    if suffix == SUFFIX:
        check_savable(problem.areas)
    elif _FORMAT_OF[suffix] not in _DOCUMENTS:
        require_fit(problem.areas, _FORMAT_OF[suffix])
    protect_inputs(problem, target)
    if suffix == ".shp":
        for sidecar in _SIDECARS:
            protect_inputs(problem, _part(target, sidecar))


def protect_inputs(problem: Problem | Site, path: str | os.PathLike[str]) -> None:
    """Check a path for an output of any format.

    Args:
        problem: The files of its map, its centres and its dissimilarity must not be overwritten.
        path: The file to write.

    Raises:
        InputError: The path cannot be written, or is a file that the problem was read from.
    """
    target = Path(path).expanduser()
    further = () if isinstance(problem, Site) else (problem.centres, problem.dissimilarity)
    inputs = [problem.areas.paths, *(each.paths for each in further if each)]
    try:
        real = Path(os.path.realpath(target))
        if any(_is_same(real, source) for paths in inputs for source in paths):
            raise InputError(
                f"'{target}' is one of the input files, and would be overwritten. Choose another name."
            )
        _require_writable(target, real)
    except OSError as error:
        raise _unwritable(target, error) from None


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file so that a reader finds the old one or the new one, never a part of either.

    Args:
        path: The file to write.
        data: Its content.

    Raises:
        InputError: The file cannot be written. Any old one is left as it was.
    """
    _write_together({Path(path).expanduser(): data})


def _replace(source: Path, target: Path) -> None:
    """As `os.replace`, but a refusal is tried again for a moment.

    Windows refuses while another program has either file open, as virus scanners and search indexers
    briefly do with any new file.
    """
    for seconds in _RETRY_SECONDS:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(seconds)
    os.replace(source, target)


def _part(shp: Path, suffix: str) -> Path:
    if suffix == ".shp":
        return shp
    return shp.with_suffix(suffix.upper() if shp.suffix.isupper() else suffix)


def _is_same(real: Path, source: Path) -> bool:
    if not source.exists():
        return False
    if real.exists() and real.samefile(source):
        return True
    # A shapefile's parts are found in any letter case, so a twin would be mixed up with the input.
    is_twin = source.suffix.lower() in SHAPEFILE_SUFFIXES and real.name.casefold() == source.name.casefold()
    return is_twin and real.parent == source.parent.resolve()


def _require_writable(target: Path, real: Path) -> None:
    if not real.parent.is_dir():
        raise InputError(f"The folder '{target.parent}' does not exist. Create it, or choose another.")
    if real.exists() and not real.is_file():
        raise InputError(f"'{target}' is a folder or a device. Give the name of a file.")
    if not os.access(real.parent, os.W_OK) or (real.exists() and not os.access(real, os.W_OK)):
        raise InputError(f"There is no permission to write '{target}'. Choose another name or folder.")


def _write_together(contents: Mapping[Path, bytes]) -> None:
    """No file is replaced until all have been written in full."""
    drafts: dict[Path, Path] = {}
    try:
        for target, data in contents.items():
            real = Path(os.path.realpath(target))
            _require_writable(target, real)
            drafts[real] = real.with_name(f".regionflow-{secrets.token_hex(8)}.tmp")
            with drafts[real].open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if real.exists():
                shutil.copymode(real, drafts[real])
        for real, draft in drafts.items():
            _replace(draft, real)
    except OSError as error:
        raise _unwritable(next(iter(contents)), error) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _unwritable(target: Path, error: OSError) -> InputError:
    remedy = (
        "Close any program that has it open, or choose" if isinstance(error, PermissionError) else "Choose"
    )
    return InputError(f"'{target}' cannot be written: {error.strerror}. {remedy} another name or folder.")
