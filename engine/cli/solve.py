"""`regionflow solve`: from flags to a solved, saved and printed map."""

import json
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from tqdm import tqdm

from engine import export
from engine.analysis.compare import labels_from_column
from engine.areas import Areas, ReadOptions, read_areas, write_gal
from engine.bounds import Bound
from engine.cli.dashboard import HOME
from engine.cli.summary import summary_text, summary_values
from engine.errors import InputError, flag_of
from engine.methods import METHODS, MODEL_SETTINGS
from engine.problem import Problem
from engine.progress import Progress
from engine.settings import Settings
from engine.solving import solve


def run_solve(arguments: Namespace) -> int:
    given = vars(arguments)
    Settings(**_arguments_of(Settings, given | {"locked": ()}))  # Refuse a bad flag before a slow read.
    areas = _read(given)
    if arguments.out:
        export.check_target(areas, arguments.out)
    problem = Problem(areas, bounds=_bounds(areas, given), **_arguments_of(Problem, given))
    settings = Settings(start=_start(areas, given), **_arguments_of(Settings, given))
    if arguments.save_neighbours:
        if arguments.out and Path(arguments.out).resolve() == Path(arguments.save_neighbours).resolve():
            raise InputError("--out and --save-neighbours name the same file. Give each its own.")
        export.protect_inputs(areas, arguments.save_neighbours)
        export.write_atomically(arguments.save_neighbours, write_gal(areas))
    with _progress_bar() as on_progress, _stop_on_interrupt() as stop:
        solution = solve(problem, settings, on_progress=on_progress, stop=stop)
    notices = [*_unused_flags(settings, given), *solution.notices]
    notices += export.save(solution, arguments.out) if arguments.out else ()
    for notice in notices:
        print(f"notice: {notice}", file=sys.stderr)
    print(json.dumps(summary_values(solution, notices)) if arguments.json else summary_text(solution))
    return 0 if solution.valid else 1


def _arguments_of(value_type: Any, given: dict[str, Any]) -> dict[str, Any]:
    return {field.name: given[field.name] for field in fields(value_type) if field.name in given}


def _unused_flags(settings: Settings, given: dict[str, Any]) -> list[str]:
    method = METHODS[settings.method]
    unused = [flag_of(name) for name in MODEL_SETTINGS if name in given and name not in method.settings]
    if not unused:
        return []
    return [
        f"The {method.name} method makes no use of {', '.join(unused)}. For those, add --method qubo or dqm."
    ]


def _read(given: dict[str, Any]) -> Areas:
    options = _arguments_of(ReadOptions, given)
    if options.get("require", ()) is None:
        options["require"] = given["columns"]
    if "join" not in options and {"on", "sheet"} & set(options):
        raise InputError("--on and --sheet describe a table to join, and there is none. Add --join TABLE.")
    paths = [_located(Path(name)) for name in given["files"]]
    return read_areas(paths[0] if len(paths) == 1 else paths, **options)


def _located(path: Path) -> Path:
    """sample_data/… works from any folder, so that the commands printed for samples do."""
    is_sample = path.parent == Path("sample_data") and not path.exists() and (HOME / path).exists()
    return HOME / path if is_sample else path


def _bounds(areas: Areas, given: dict[str, Any]) -> list[Bound]:
    minimums, maximums = dict(given.get("min_total", ())), dict(given.get("max_total", ()))
    limits = [Bound(column, minimums.get(column), maximums.get(column)) for column in minimums | maximums]
    balanced = [
        Bound.balanced(areas, column, given["p"], percent) for column, percent in given.get("balance", ())
    ]
    return limits + balanced


def _start(areas: Areas, given: dict[str, Any]) -> list[int] | None:
    if "start_column" in given and "start_labels" in given:
        raise InputError("--start and --start-labels both give a warm start. Keep one.")
    if "start_column" in given:
        return labels_from_column(areas, given["start_column"])[0].tolist()
    if "start_labels" not in given:
        return None
    text = given["start_labels"]
    try:
        text = text if "," in text else Path(text).read_text("utf-8-sig")
        return [int(label) - 1 for label in text.replace(",", " ").split()]
    except (OSError, ValueError) as error:
        raise InputError(
            "--start-labels cannot be read. Give each area's region, as in 1,1,2, or a file that holds them."
        ) from error


@contextmanager
def _progress_bar() -> Iterator[Callable[[Progress], None]]:
    layout = "{percentage:3.0f}%|{bar:24}| {elapsed} {desc}"
    # disable=None shows the bar on a terminal only.
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None, file=sys.stderr) as bar:

        def show(progress: Progress) -> None:
            energy = "" if progress.energy is None else f", energy {progress.energy:,.6g}"
            bar.n = progress.fraction
            bar.set_description_str(progress.stage + energy)

        yield show


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks the solve to stop and keep its best map. A second one interrupts as usual."""
    stop = threading.Event()

    def ask_to_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)
