"""`regionflow compare`: samplers on equal terms, with one job for each run."""

import importlib
import os
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import Any

import pandas as pd

from engine import export
from engine.cli.reading import read_given
from engine.cli.rules import check_rule_flags, problem_given
from engine.cli.solve import print_notices, progress_bar, stop_on_interrupt
from engine.cli.values import arguments_of
from engine.display.study import reference_text, summary_table, terms_text
from engine.display.text import count, number
from engine.errors import InputError, RegionflowError
from engine.jobs import Job, JobQueue, JobStopped, Lane, is_billed
from engine.problem import Problem
from engine.progress import Monitor, Progress, with_monitor
from engine.samplers import CONTROLS, SAMPLERS, estimate_bill
from engine.settings import Settings
from engine.tuning import (
    SamplerComparison,
    Trial,
    fitted_settings,
    matched_settings,
    run_trial,
    solve_baseline,
    trial_settings,
)

BASELINE = "the CPU annealer"


def run_compare(arguments: Namespace) -> int:
    given, names = vars(arguments), list(dict.fromkeys(arguments.samplers))
    settings = Settings(**arguments_of(Settings, given))
    _check_flags(arguments)
    check_rule_flags(given)
    if any(":" in name for name in names):
        sys.path.append(os.getcwd())  # Workers on this computer inherit it.
    samplers = [load_sampler(name) for name in names]
    problem = problem_given(read_given(given), given)
    if arguments.out:
        export.protect_inputs(problem, arguments.out)
    matched = fitted_settings(matched_settings(problem, settings, samplers), samplers, Monitor())
    runs = trial_settings(matched, names, arguments.random_seeds)
    print_notices([*map(str, problem.notices), *_bill_notices(problem, runs)])
    with JobQueue(arguments.scheduler) as queue, progress_bar() as show, stop_on_interrupt() as stop:
        jobs = _submit(queue, problem, runs, with_baseline=arguments.best_known is None)
        results, failures = _gather(jobs, show, stop)
    trials = tuple(result for result in results if isinstance(result, Trial))
    baseline = next((result for result in results if not isinstance(result, Trial)), None)
    finished = tuple(trial for trial in trials if not trial.stopped)
    compared = SamplerComparison(
        matched, finished, baseline, arguments.best_known, arguments.target_gap / 100
    )
    print_notices([*failures, *_notices(compared, trials, names, len(runs))])
    if finished:
        # Printed first, so that a file that cannot be written does not lose the study.
        print(_report(compared), flush=True)
        if arguments.out:
            export.write_atomically(arguments.out, export.table_csv(pd.DataFrame(compared.rows())))
    return 0 if len(finished) == len(runs) and not failures else 1


def _check_flags(arguments: Namespace) -> None:
    if not arguments.samplers:
        raise InputError("No sampler is named. Give some, as in annealing,random.", option="samplers")
    if arguments.random_seeds < 1:
        raise InputError("Each sampler needs a run. Give 1 or more.", option="random_seeds")
    if arguments.target_gap < 0:
        raise InputError("The target gap is negative. Give a percentage, such as 1.", option="target_gap")
    if arguments.best_known is not None and arguments.best_known <= 0:
        raise InputError("Gaps are shares of the best known energy. Give one above 0.", option="best_known")
    if arguments.out and Path(arguments.out).suffix.lower() != ".csv":
        raise InputError("The runs are written as CSV. Give a name that ends in .csv.", option="out")


def load_sampler(name: str) -> Any:
    """A sampler's name as it is, or the dimod sampler at `module:attribute`. A class or function is called.

    This runs the user's code, so only the command calls it, and never the dashboard.
    """
    module, colon, attribute = name.partition(":")
    if not colon:
        return name
    try:
        found: Any = reduce(getattr, attribute.split("."), importlib.import_module(module))
        return found() if isinstance(found, type) or not hasattr(found, "sample") else found
    except Exception as error:
        raise InputError(
            f"The sampler '{name}' cannot be loaded ({type(error).__name__}: {error}). Give module:Class, "
            "for a dimod sampler that needs no arguments, in a module that is installed or lies in this "
            "folder. On a cluster, every worker needs the module too.",
            option="samplers",
        ) from None


def _run(problem: Problem, settings: Settings, monitor: Monitor) -> Trial:
    """The sampler travels as its name, so that it need not pickle and a cluster may have the job."""
    own = replace(settings, sampler=load_sampler(settings.sampler))
    return run_trial(problem, own, settings.sampler, monitor)


def _bill_notices(problem: Problem, runs: Sequence[Settings]) -> list[str]:
    """`max_calls` caps the whole command, as it does a solve, so that many runs cannot multiply a bill."""
    billed = [run for run in runs if is_billed(run)]
    calls = sum(run.rounds or 0 for run in billed)
    if billed and calls > billed[0].max_calls:
        raise InputError(
            f"This would make {calls:,} billed calls to D-Wave, in {count(len(billed), 'run')}, and the cap "
            f"is {billed[0].max_calls:,}. Nothing was sent. Use fewer rounds or random seeds, or raise it.",
            option="max_calls",
        )
    notices = []
    for name, run in {run.sampler: run for run in billed}.items():
        bill, times = estimate_bill(problem, run), sum(other.sampler == name for other in billed)
        quota = bill.quota_seconds
        cost = "" if quota is None else f", for about {number(times * quota)} s of the account's quota"
        notices += [f"{name} makes up to {count(times * bill.calls, 'billed call')}{cost}.", *bill.remarks]
    return notices


def _submit(
    queue: JobQueue, problem: Problem, runs: Sequence[Settings], with_baseline: bool
) -> dict[Job, str]:
    """Each job, with its sampler's name."""
    jobs = {}
    if with_baseline:
        work = partial(solve_baseline, problem, runs[0].random_seed)
        jobs[queue.submit(partial(with_monitor, work))] = BASELINE
    for run in runs:
        lane = Lane.BILLED if is_billed(run) else Lane.LONG
        jobs[queue.submit(partial(with_monitor, partial(_run, problem, run)), lane=lane)] = run.sampler
    return jobs


def _gather(
    jobs: dict[Job, str], show: Callable[[Progress], None], stop: threading.Event
) -> tuple[list[Any], list[str]]:
    """The results in order, and the failures in words. A sampler that fails gets no more runs."""
    results, failures, waiting = {}, {}, list(jobs)
    while waiting:
        waiting[0].wait(0.2)
        for job in [job for job in waiting if job.wait()]:
            waiting.remove(job)
            try:
                results[job] = job.result()
            except JobStopped:
                pass
            except RegionflowError as error:
                failures[f"{jobs[job]}: {error}"] = jobs[job]
        # From the last, so that no waiting job starts in the place of one that was stopped.
        for job in reversed(waiting):
            if (stop.is_set() or jobs[job] in failures.values()) and not job.is_stopped:
                job.stop()
        done = len(jobs) - len(waiting)
        show(Progress(f"{done} of {len(jobs)} runs", done / len(jobs), 0.0))
    return [results[job] for job in jobs if results.get(job) is not None], list(failures)


def _notices(
    compared: SamplerComparison, trials: Sequence[Trial], names: Sequence[str], runs: int
) -> list[str]:
    """`trials` includes those that were stopped, whose remarks may name a billed job."""
    settings, notices = compared.settings, []
    for trial in trials:
        # A local chip's remarks are statistics, which would fill the screen.
        known = SAMPLERS.get(trial.sampler)
        if known is None or known.remote or not known.embeds:
            notices += [f"{trial.sampler}, random seed {trial.random_seed}: {text}" for text in trial.remarks]
    for name, own in compared.by_sampler.items():
        reads = sum(trial.mean_reads for trial in own) / len(own)
        if reads and abs(reads / (settings.round_reads or 1) - 1) > 0.1:
            notices.append(
                f"{name} was asked for {settings.round_reads} reads in each call, and {number(reads)} were "
                "used on average. So its reads do not match the others'."
            )
    if len(compared.trials) < runs:
        notices.append(f"Only {len(compared.trials):,} of {count(runs, 'run')} finished.")
    if not set(names) & set(CONTROLS):
        notices.append(
            f"No control is among the samplers. Add {' and '.join(CONTROLS)} to see what they gain."
        )
    return notices


def _report(compared: SamplerComparison) -> str:
    table = summary_table(compared, lambda name: f"{name} (control)" if name in CONTROLS else name)
    cells = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join([terms_text(compared), "", *lines, "", reference_text(compared)])
