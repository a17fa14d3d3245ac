"""regionflow beside pygeoda and spopt, at a fixed p."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from benchmarks.capped import GIGABYTE, Outcome, run_capped
from benchmarks.cases import OBJECTIVES, Case, Instance
from benchmarks.ours import Runs, prepare_reading, prepare_runs
from benchmarks.tables import duration, gap, table
from benchmarks.tools import Peer, prepare_peer
from engine import RegionflowError


@dataclass(frozen=True)
class PeerRun:
    peer: Peer
    scores: dict[str, float] | None
    seconds: float
    failure: str


@dataclass(frozen=True)
class Comparison:
    case: Case
    n: int
    reading_seconds: float
    peak_bytes: int
    ours: Runs
    peers: list[PeerRun]

    def reference(self, objective: str) -> float:
        """The case's best known value, or else the lowest of this run."""
        found = [*self.ours.values[objective], *(run.scores[objective] for run in self.peers if run.scores)]
        return self.case.best_known.get(objective, min(found))

    def best_peer(self, objective: str) -> tuple[float, str] | None:
        """The lowest value and its peer's name, among the peers that minimise `objective` and answered."""
        rivals = [run for run in self.peers if run.peer.objective == objective]
        return min(((run.scores[objective], run.peer.name) for run in rivals if run.scores), default=None)

    def gap(self, objective: str, value: float) -> str:
        return gap(value, self.reference(objective))


def compare(case: Case, peers: Sequence[Peer], seeds: int, seconds: float, gigabytes: float) -> Comparison:
    reading = required(run_capped(prepare_reading, case), case)
    instance, runs = reading.result, []
    _warn_of_another_map(case, instance)
    for peer in peers:
        print(f"{case.name}: {peer.name}", file=sys.stderr)
        outcome = run_capped(prepare_peer, peer.name, instance, seconds=seconds, gigabytes=gigabytes)
        scores = None if outcome.failure else instance.score(outcome.result)
        failure = outcome.failure or ("" if scores else f"not {case.p} contiguous regions")
        runs.append(PeerRun(peer, scores, outcome.seconds, failure))
    print(f"{case.name}: regionflow", file=sys.stderr)
    targets = [(run.peer.objective, run.scores[run.peer.objective]) for run in runs if run.scores]
    ours = required(run_capped(prepare_runs, case, seeds, targets), case)
    return Comparison(case, len(instance.values), reading.seconds, ours.peak_bytes, ours.result, runs)


def _warn_of_another_map(case: Case, instance: Instance) -> None:
    size = {"areas": len(instance.values), "neighbour_pairs": len(instance.pairs)}
    if case.size and case.size != size:
        print(
            f"{case.name}: {case.file} has {size['areas']:,} areas and {size['neighbour_pairs']:,} neighbour "
            "pairs, unlike the case's map. The margins hold for it, but the gaps to the reference do not.",
            file=sys.stderr,
        )


def required(outcome: Outcome, case: Case) -> Outcome:
    """The outcome of our own work, which must not have failed."""
    if outcome.failure:
        raise RegionflowError(f"The case '{case.name}' {outcome.failure}")
    return outcome


def report(comparisons: Sequence[Comparison]) -> str:
    """The README's table of margins, and then those of quality, time to match, and time and memory."""
    margins = table(["map", "areas", "our time", *OBJECTIVES], map(_margin_row, comparisons))
    quality = table(
        ["case", "objective", "reference", "our best", "median gap", "worst gap", "best peer", "its gap"],
        (_quality_row(comparison, objective) for comparison in comparisons for objective in OBJECTIVES),
    )
    speed = table(
        ["case", "peer", "pairwise gap", "variance gap", "its time", "our time to match", "ratio"],
        (_peer_row(comparison, run) for comparison in comparisons for run in comparison.peers),
    )
    cost = table(
        ["case", "areas", "p", "time limit", "longest solve", "reading", "peak memory"],
        map(_cost_row, comparisons),
    )
    return "\n\n".join([margins, quality, speed, cost])


def _margin_row(comparison: Comparison) -> list[str]:
    margins = [_margin(comparison, objective) for objective in OBJECTIVES]
    return [comparison.case.title, f"{comparison.n:,}", f"{comparison.ours.time_limit:g} s", *margins]


def _margin(comparison: Comparison, objective: str) -> str:
    """How far our median lies under the best peer that minimises `objective`. Negative if we lose."""
    if not (best := comparison.best_peer(objective)):
        return "no peer answered"
    ours, theirs = median(comparison.ours.values[objective]), best[0]
    if math.isclose(ours, theirs):
        return "equal"
    margin = 1 - ours / theirs if theirs else -math.inf
    return f"{margin:.0%}" if abs(margin) >= 0.01 else f"{margin:.2%}"


def _quality_row(comparison: Comparison, objective: str) -> list[str]:
    values = comparison.ours.values[objective]
    best = comparison.best_peer(objective)
    return [
        comparison.case.name,
        objective,
        f"{comparison.reference(objective):,.2f}",
        f"{min(values):,.2f}",
        comparison.gap(objective, median(values)),
        comparison.gap(objective, max(values)),
        *([best[1], comparison.gap(objective, best[0])] if best else ["none answered", ""]),
    ]


def _peer_row(comparison: Comparison, run: PeerRun) -> list[str]:
    names, objective = [comparison.case.name, run.peer.name], run.peer.objective
    if not run.scores:
        return [*names, run.failure, "", "", "", ""]
    gaps = [comparison.gap(name, run.scores[name]) for name in OBJECTIVES]
    ours = median(comparison.ours.seconds_to_match[objective, run.scores[objective]])
    matched = (
        [duration(ours), f"{float(f'{ours / run.seconds:.2g}'):g}"] if ours < math.inf else ["never", ""]
    )
    return [*names, *gaps, duration(run.seconds), *matched]


def _cost_row(comparison: Comparison) -> list[str]:
    return [
        comparison.case.name,
        f"{comparison.n:,}",
        str(comparison.case.p),
        f"{comparison.ours.time_limit:g} s",
        f"{comparison.ours.longest_seconds:.2f} s",
        duration(comparison.reading_seconds),
        f"{comparison.peak_bytes / GIGABYTE:.2f} GB",
    ]
