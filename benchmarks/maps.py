"""Finds each case's map: in the user's folder, or else among the examples of a libpysal release."""

import subprocess
import sys
import tarfile
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from benchmarks.cases import Case

DOWNLOADS = Path(__file__).parent.parent / "build" / "maps"
LIBPYSAL_VERSION = "4.1.1"
"""Today's libpysal no longer bundles Sacramento and the counties. This release is unpacked, not installed."""
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf")


class MissingMap(Exception):
    """A case's map is not at hand. The message says how to get it."""


def with_maps(cases: Iterable[Case], downloads: Path = DOWNLOADS) -> list[Case]:
    """Find or fetch each case's map, and print a line for each case that has none.

    Args:
        cases: The cases to be run.
        downloads: The folder that keeps what is fetched, for later runs too.

    Returns:
        The cases whose `file` now exists.
    """
    found = []
    for case in cases:
        try:
            found.append(replace(case, file=_find(case, downloads)))
        except MissingMap as error:
            print(f"Skipped {case.name}: {error}", file=sys.stderr)
    return found


def _find(case: Case, downloads: Path) -> Path:
    if case.file.exists():
        return case.file
    if not case.libpysal_example:
        sentences = [f"there is no {case.file}.", case.source, "Name its folder with --data."]
        raise MissingMap(" ".join(filter(None, sentences)))
    target = downloads / f"{case.libpysal_example}.zip"
    if not target.exists():
        _zip_example(_libpysal_release(downloads), case.libpysal_example, target)
    return target


def _libpysal_release(downloads: Path) -> Path:
    release = downloads / f"libpysal-{LIBPYSAL_VERSION}.tar.gz"
    if not release.exists():
        requirement = f"libpysal=={LIBPYSAL_VERSION}"
        print(f"Downloading {requirement} for its maps", file=sys.stderr)
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--dest", str(downloads)]
        subprocess.run([*pip, requirement], stdout=subprocess.DEVNULL, check=False)
    if not release.exists():
        raise MissingMap(
            f"pip could not download {release.name}. Get it from PyPI, and put it in {downloads}."
        )
    return release


def _zip_example(release: Path, example: str, target: Path) -> None:
    stem = f"libpysal-{LIBPYSAL_VERSION}/libpysal/examples/{example}"
    parts = {}
    try:
        with tarfile.open(release) as archive:
            for suffix in SHAPEFILE_PARTS:
                part = archive.extractfile(stem + suffix)
                if part is None:
                    raise KeyError(stem + suffix)
                parts[target.stem + suffix] = part.read()
    except KeyError as error:
        raise MissingMap(f"{release.name} has no example '{example}'. Correct the case file.") from error
    except (tarfile.TarError, EOFError, OSError) as error:
        raise MissingMap(f"{release} is damaged. Delete it, and it is downloaded again.") from error
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as shapefile:
        for name, content in parts.items():
            shapefile.writestr(name, content)
