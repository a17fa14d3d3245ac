"""`regionflow solve` and `select`: from flags to a solved, saved and printed result."""

import json
import signal
import sys
import tempfile
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from engine import export
from engine.analysis.compare import labels_from_column
from engine.areas import Areas, write_gal
from engine.cli.reading import read_given
from engine.cli.rules import check_rule_flags, problem_given
from engine.cli.select import site_given
from engine.cli.summary import summary_text, summary_values
from engine.cli.values import arguments_of
from engine.errors import InputError
from engine.export.formats import result_name
from engine.jobs import JobQueue, JobStopped, Work
from engine.methods import METHODS, SITE_METHODS
from engine.problem import Problem
from engine.progress import Progress
from engine.project import AnySolution
from engine.settings import Settings
from engine.sites import Site
from engine.solving import solve

LARGE_MODEL = 300
"""Areas or blocks. dimod takes seconds to build a larger model, and only ending a worker can stop that."""


def run_solve(arguments: Namespace) -> int:
    given = vars(arguments)
    Settings(**arguments_of(Settings, given | {"locked": ()}))  # Refuse a bad flag before a slow read.
    check_rule_flags(given)
    areas = read_given(given)
    problem = problem_given(areas, given)
    if arguments.out:  # Refuse it before the solve, so that no work is lost.
        export.check_target(problem, arguments.out)
    settings = Settings(start=_start(areas, given), **arguments_of(Settings, given))
    if problem.is_max_p:  # Refuse before any file is written. The import waits, since numba is slow to load.
        from engine.hybrid.max_p import check_max_p_settings

        check_max_p_settings(settings)
    return _solve_and_tell(problem, settings, arguments, _start_notices(problem, given))


def run_select(arguments: Namespace) -> int:
    settings = Settings(**arguments_of(Settings, vars(arguments)))
    site = site_given(vars(arguments))
    if arguments.out:
        export.check_target(site, arguments.out)
    return _solve_and_tell(site, settings, arguments)


def _solve_and_tell(
    problem: Problem | Site, settings: Settings, arguments: Namespace, notices: Sequence[str] = ()
) -> int:
    """Returns the exit status."""
    _save_neighbours(problem, arguments)
    _save_model(problem, settings, vars(arguments))
    with progress_bar() as on_progress, stop_on_interrupt() as stop:
        work: Work = partial(solve, problem, settings)
        is_large_model = settings.chosen_method.direct and (settings.blocks or problem.n) > LARGE_MODEL
        if arguments.scheduler is None and not is_large_model:
            solution = work(on_progress=on_progress, stop=stop)
        else:
            solution = _in_worker(arguments.scheduler, work, on_progress, stop)
    _print_and_save(solution, arguments, [*solution.notices, *notices])
    return 0 if solution.valid else 1


def _print_and_save(solution: AnySolution, arguments: Namespace, notices: list[str]) -> None:
    """Print first, since the notices hold a billed job's id. If one step fails, the other is still done."""
    try:
        print_notices(notices)
        if not arguments.json:
            print(summary_text(solution), flush=True)
    finally:
        try:
            on_export = _save(solution, arguments) if arguments.out else ()
            notices += on_export
            print_notices(on_export)
        finally:
            if arguments.json:  # It comes last, because it lists the export's notices too.
                print(json.dumps(summary_values(solution, notices)), flush=True)


def print_notices(notices: Sequence[str]) -> None:
    for notice in notices:
        print(f"notice: {notice}", file=sys.stderr)


def _save(solution: AnySolution, arguments: Namespace) -> Sequence[str]:
    """Returns the export's notices. If it fails, the result is kept in the temporary folder."""
    try:
        return export.save(solution, arguments.out, wgs84=arguments.wgs84)
    except InputError as error:
        text = error.text
        with suppress(InputError, OSError):
            spare = Path(tempfile.mkdtemp(prefix="regionflow-"), f"{result_name(solution)}.csv")
            export.save(solution, spare)
            what = "site was" if isinstance(solution.problem, Site) else "regions were"
            text += f" The {what} saved as '{spare}' instead."
        raise InputError(text, option=error.option) from error


def _in_worker(
    scheduler: str | None, work: Work, on_progress: Callable[[Progress], None], stop: threading.Event
) -> AnySolution:
    with JobQueue(scheduler) as queue:
        job = queue.submit(work, on_progress=on_progress)
        while not job.wait(0.05):
            if stop.is_set():
                job.stop()
        try:
            return job.result()
        except JobStopped:
            raise KeyboardInterrupt from None


def _start_notices(problem: Problem, given: dict[str, Any]) -> list[str]:
    if "start_column" not in given or problem.plan or problem.is_max_p:
        return []
    return [
        f"The search only started from '{given['start_column']}', and was free to move any area. "
        "To move as little as can be, give that column to --stay-close in place of --start."
    ]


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


def _save_neighbours(problem: Problem | Site, arguments: Namespace) -> None:
    if arguments.save_neighbours:
        if arguments.out and Path(arguments.out).resolve() == Path(arguments.save_neighbours).resolve():
            raise InputError("--out and --save-neighbours name the same file. Give each its own.")
        export.protect_inputs(problem, arguments.save_neighbours)
        export.write_atomically(arguments.save_neighbours, write_gal(problem.areas))


def _save_model(problem: Problem | Site, settings: Settings, given: dict[str, Any]) -> None:
    """Write it before the solve, so that a model which no sampler here takes can still be had."""
    if not (path := given.get("save_model")):
        return
    methods = SITE_METHODS if isinstance(problem, Site) else METHODS
    if not methods[settings.method].direct:
        direct = ", ".join(name for name, method in methods.items() if method.direct)
        raise InputError(
            f"The {settings.method} method has no model of the whole map to save. Choose one of: {direct}.",
            option="method",
        )
    if Path(path).suffix.lower() != ".zip":
        raise InputError("The model is saved as a zip. Give a name that ends in .zip.", option="save_model")
    others = (given.get("out"), given.get("save_neighbours"))
    if any(other and Path(other).resolve() == Path(path).resolve() for other in others):
        raise InputError("Two outputs name the same file. Give the model its own.", option="save_model")
    export.protect_inputs(problem, path)
    # Imported here, since dimod and numba take seconds to load.
    from engine.direct import build_model_zip

    export.write_atomically(path, build_model_zip(problem, settings))


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    layout = "{percentage:3.0f}%|{bar:24}| {elapsed} {desc}"
    # disable=None shows the bar on a terminal only.
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None, file=sys.stderr) as bar:

        def show(progress: Progress) -> None:
            energy = "" if progress.energy is None else f", energy {progress.energy:,.6g}"
            bar.n = progress.fraction
            bar.set_description_str(progress.stage + energy)

        yield show


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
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
