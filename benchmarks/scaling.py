"""How memory and the time of a sweep grow with the map: `python -m benchmarks.scaling`.

It takes ever larger contiguous parts of one case's map, with regions of the same average size.
"""

import argparse
import threading
import time
import tracemalloc
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph

from benchmarks.cases import SAMPLES, read_cases
from benchmarks.tables import duration, table
from engine import Problem, RegionflowError, Settings, read_areas, solve
from engine.core.instance import Instance
from engine.hybrid.annealer.cooling import Annealer, Clock
from engine.hybrid.annealer.kernels.state import SWEEPS, CoolingStep
from engine.hybrid.annealer.operators import quench
from engine.hybrid.annealer.v_cycle import SearchSpace

SHARES = (0.1, 0.25, 0.5, 1.0)
SECONDS_PER_AREA = 1e-4


def solve_bytes(problem: Problem) -> int:
    """The peak of what a solve allocates. The kernels allocate nothing, so Python's tracing sees it all."""
    tracemalloc.start()
    solve(problem, Settings(time_limit=1 + SECONDS_PER_AREA * problem.n))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def sweep_seconds(problem: Problem) -> float:
    """One core's time for a pass over the areas, at the temperature of a typical move."""
    space = SearchSpace(Instance(problem).level)
    annealer = Annealer(np.random.default_rng(1), Clock(False, threading.Event()))
    seconds = SECONDS_PER_AREA * problem.n / 4
    _, labels, scale = quench(annealer, seconds, space, None)
    state = annealer.new_state(space.level, labels, 0.0)
    began = time.thread_time()
    annealer.cool(space.level, space.rings, state, CoolingStep(scale.move, scale.move), seconds)
    return (time.thread_time() - began) / state.stats[SWEEPS]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("--cases", type=Path, default=SAMPLES, metavar="FILE", help="default: the samples")
    parser.add_argument("--case", default="us_counties", help="default: us_counties")
    options = parser.parse_args(arguments)
    try:
        (case,) = read_cases(options.cases, [options.case])
        whole = read_areas(case.file)
    except RegionflowError as error:
        parser.exit(2, f"{error}\n")
    outward = csgraph.breadth_first_order(whole.graph.matrix, 0, return_predecessors=False)
    solve(Problem(whole, case.p, case.columns), Settings(time_limit=0.1))
    rows = []
    for share in SHARES:
        areas = read_areas(whole.table.iloc[np.sort(whole.rows[outward[: round(share * len(outward))]])])
        problem = Problem(areas, max(2, round(share * case.p)), case.columns)
        peak, sweep, n = solve_bytes(problem), sweep_seconds(problem), problem.n
        memory = [f"{peak / 2**20:.0f} MB", f"{peak / n / 2**10:.1f} kB"]
        rows.append([f"{n:,}", str(problem.p), *memory, duration(sweep), f"{1e9 * sweep / n:.0f} ns"])
    print(table(["areas", "p", "a solve's memory", "per area", "a sweep", "per area"], rows))


if __name__ == "__main__":
    main()
