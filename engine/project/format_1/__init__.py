"""Open a project of format 1, which holds the files and the runs, but not how the files were read."""

from collections.abc import Sequence
from pathlib import Path

from engine.areas import Areas, ReadOptions, restoring
from engine.project.format_1.reading import read_like_then
from engine.project.format_1.runs import old_run
from engine.project.members import Reader
from engine.project.readings import options_from_json
from engine.project.run_json import columns_of
from engine.project.runs import Run
from engine.project.schema import SavedProject1
from engine.project.validation import require


def read(manifest: SavedProject1, reader: Reader, paths: Sequence[Path]) -> tuple[Areas, list[Run]]:
    """The project's map, which tells of every difference that was found, and its runs."""
    require(manifest["files"])
    source = restoring.source_of([reader.file(entry) for entry in manifest["files"]], paths)
    own = options_from_json(manifest["options"], reader)
    options = [options_from_json(run["options"], reader) for run in manifest["runs"]]
    columns: dict[ReadOptions, list[str]] = {own: []}
    for each, run in zip(options, manifest["runs"], strict=True):
        columns.setdefault(each, []).extend(columns_of(run["problem"]))
    readings, earlier = {}, None
    for each, used in columns.items():
        readings[each] = earlier = read_like_then(source, each, list(dict.fromkeys(used)), earlier)
    opened = [old_run(readings[each], run) for each, run in zip(options, manifest["runs"], strict=True)]
    notices = [notice for _, found in opened for notice in found]
    return restoring.with_notices(readings[own], notices), [run for run, _ in opened]
