"""The CPU's search for a site: a few replicas anneal side by side, and copy patches from each other."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import Bools
from engine.common.cores import core_count
from engine.core.contiguity import VISITED
from engine.core.level import MapScore
from engine.hybrid.effort import EFFORT_FACTORS
from engine.progress import Monitor
from engine.sites.moves import BEST, KEPT, anneal
from engine.sites.state import WORK, SiteGraph, State, new_state

AREAS = (4, 30, 250, 3000, 100_000)
SECONDS = (0.02, 0.1, 0.8, 8.0, 25.0)
WORK_PER_SECOND = 2.5e8
"""What two cores do, in the kernel's own count. With no time limit, work stands in for the clock."""
CACHED_AREAS = 10_000
"""A larger map outgrows the processor's cache, and the same work takes longer."""
LONGEST_TURN = 0.03
"""In seconds. Replicas meet after each turn, and a stop is noticed then."""
FEWEST_TURNS = 30
REPLICAS = 8
HOT, COLD = 1.0, 0.02
"""In typical areas' energies."""
WORK_PER_SQUARED_AREA = 2500
"""A site needs this much work to settle from HOT. With less it starts colder, and with fewer replicas."""
COMPILING = "Compiling the search (first run only)"


def expected_seconds(area_count: int, effort: str = "normal") -> float:
    """Roughly how long a search with no time limit takes on two cores."""
    normal = np.exp(np.interp(np.log(area_count), np.log(AREAS), np.log(SECONDS)))
    return EFFORT_FACTORS[effort] * float(normal)


def load_search(site: SiteGraph, monitor: Monitor) -> None:
    """Compile or load the kernel, and then start the clock."""
    state = new_state(site, np.random.default_rng(0))
    monitor.await_compiling(COMPILING, [anneal], lambda: anneal(site, state, state.best, 1.0, 1.0, 0.0, -1))
    monitor.restart_clock()


def first_site(site: SiteGraph, rng: np.random.Generator, start: Bools | None = None) -> State:
    """One greedy construction from `start`, or from the included areas."""
    state, nodes = new_state(site, rng), site.included if start is None else start
    anneal(site, state, nodes.astype(np.uint32), *_scales(site, nodes), 0.0, 0)
    return state


def best_of(state: State) -> tuple[Bools, MapScore]:
    """The best site that a replica has met."""
    return state.best > 0, MapScore(*state.scores[BEST].tolist())


def search(
    site: SiteGraph,
    rng: np.random.Generator,
    seconds: float,
    timed: bool,
    monitor: Monitor,
    stage: str,
    start: Bools | None = None,
    enough: float = -np.inf,
) -> tuple[Bools, MapScore]:
    """The best site found in `seconds`, or the first valid one whose energy is at most `enough`.

    Unless `timed`, it depends on neither the clock nor the number of cores.
    """
    began, done = monitor.seconds, 0.0
    rate = WORK_PER_SECOND / max(len(site.costs) / CACHED_AREAS, 1) ** 0.4
    states = [first_site(site, rng, start)]
    chosen, score = best_of(states[0])
    ease = min(seconds * rate / (WORK_PER_SQUARED_AREA * float(chosen.sum()) ** 2), 1.0)
    replicas, hot = max(round(REPLICAS * ease**0.5), 2), HOT * max(ease, 1e-3) ** 0.5
    with ThreadPoolExecutor(core_count(), thread_name_prefix="site") as pool:
        states += pool.map(partial(first_site, site, start=start), rng.spawn(replicas - 1))
        while True:
            chosen, score = min([(chosen, score), *map(best_of, states)], key=lambda found: found[1])
            spent = (monitor.seconds - began) / seconds if timed else done / seconds
            monitor.report(stage, spent, None if score.violation else score.energy)
            if spent >= 1 or monitor.stopped or score <= (0, enough):
                return chosen, score
            # The worse half is given up at half time, and again at three quarters.
            states.sort(key=lambda state: state.scores[KEPT].tolist())
            del states[max(replicas >> max(int(4 * spent) - 1, 0), 2) :]
            count, (unit, price) = len(states), _scales(site, chosen)
            turn = min(LONGEST_TURN * count, seconds / FEWEST_TURNS)
            temperature, work = unit * hot * (COLD / HOT) ** spent, int(turn * rate / count)
            others = [states[k].kept.copy() for k in np.roll(np.arange(count), rng.integers(1, count))]
            turns = [
                pool.submit(anneal, site, state, other, unit, price, temperature, work)
                for state, other in zip(states, others, strict=True)
            ]
            for each in turns:
                each.result()
            # A step on a large site can outlast its turn.
            done += sum(map(_work_done, states)) / rate


def _work_done(state: State) -> int:
    """In the last turn, as the kernel counts it."""
    return int(state.counts[WORK] + 2 * state.buffers.counters[VISITED])


def _scales(site: SiteGraph, chosen: Bools) -> tuple[float, float]:
    """A typical energy of an area in the site, and the energy for each unit of cost there."""
    nodes: NDArray[np.integer] = np.flatnonzero(chosen & ~site.included)
    if not np.abs(site.energies[nodes]).any() or len(nodes) < 10:
        nodes = site.allowed
    energy, cost = float(np.abs(site.energies[nodes]).mean()) or 1.0, float(site.costs[nodes].mean())
    return energy, energy / (cost or 1.0)
