"""Moving areas by hand: what a move would do, and the way back from an edit to its source."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.analysis.compare import label_columns
from engine.analysis.measures import totals_against_targets
from engine.areas.wording import listed
from engine.checker import ROUNDING
from engine.common.arrays import Floats, Ints
from engine.errors import InputError
from engine.problem import Problem
from engine.project.runs import Run
from engine.rules import KeepWhole, labels_from_column
from engine.solution import Solution
from engine.stages import BY_HAND, PROOF, WARM_START, Frame, Stage


class WouldSplit(InputError):
    """A move would leave a region in several connected components.

    Attributes:
        stranded: The areas that would be cut off from the rest of their region.
    """

    def __init__(self, message: str, stranded: tuple[int, ...]) -> None:
        super().__init__(message)
        self.stranded = stranded


class TotalChange(NamedTuple):
    """What a move does to one region's total of a bounded column."""

    column: str
    region: int
    before: float
    after: float
    target: float
    minimum: float
    maximum: float

    def miss(self, total: float) -> float:
        """How far a total lies above the maximum, or below the minimum (negative). 0 within them."""
        limit = min(max(total, self.minimum), self.maximum)
        return total - limit if abs(total - limit) > ROUNDING * abs(limit) else 0.0

    @property
    def breaks(self) -> bool:
        """Whether the total leaves its bounds, or moves further from them."""
        before, after = self.miss(self.before), self.miss(self.after)
        return abs(after) > abs(before) or before * after < 0


@dataclass(frozen=True, eq=False)
class Move:
    """A move that has been tried out.

    Attributes:
        before: The map as it is.
        after: The map as it would be.
        areas: Those that change region.
        region: Where they go.
        totals: For each bounded column, each region that gains or loses areas.
        broken: A sentence for each rule that the map meets now, and would not then.
        mended: A sentence for each fault against a rule that would go.
    """

    before: Solution
    after: Solution
    areas: Ints
    region: int
    totals: tuple[TotalChange, ...]
    broken: tuple[str, ...]
    mended: tuple[str, ...]

    @property
    def breaks_a_bound(self) -> bool:
        """Whether any total leaves its bounds, or moves further from them."""
        return any(total.breaks for total in self.totals)


def has_regions(solution: Solution) -> bool:
    """Check that a result can be explained and edited.

    Args:
        solution: A result.

    Returns:
        Whether it is valid, leaving its bounds and rules aside.
    """
    return all(violation.kind in ("bound", "rule") for violation in solution.violations)


def group_columns(problem: Problem) -> list[str]:
    """Find the columns whose groups, such as counties, could be moved whole.

    Args:
        problem: A result's problem.

    Returns:
        Those that a rule keeps whole, and then others that name groups, but not the plan.
    """
    kept = [rule.column for rule in problem.rules if isinstance(rule, KeepWhole)]
    others = [name for name in label_columns(problem.areas) if not problem.plan or name != problem.plan.plan]
    return list(dict.fromkeys([*kept, *others]))


def group_of(problem: Problem, column: str, area: int) -> list[int]:
    """Find the group that an area is in.

    Args:
        problem: A result's problem.
        column: Names each area's group.
        area: A position among the areas.

    Returns:
        The group's areas. An area with a blank stands alone.
    """
    groups, _ = labels_from_column(problem.areas, column, most=np.inf)
    return [area] if groups[area] < 0 else np.flatnonzero(groups == groups[area]).tolist()


def destinations(solution: Solution, areas: Sequence[int]) -> list[int]:
    """Find where some areas could go together.

    Args:
        solution: A result.
        areas: Positions among its areas.

    Returns:
        The regions that they lie in or border on, in order, except one that holds them all already.
    """
    own = set(solution.labels[list(areas)].tolist())
    nearby = set(solution.labels[solution.problem.graph.matrix[list(areas)].indices].tolist())
    return sorted((nearby | own if len(own) > 1 else nearby - own) - {-1})


def move_areas(solution: Solution, areas: Sequence[int], region: int) -> Solution:
    """Move some areas into one region. Any that are in it already stay.

    Args:
        solution: A result.
        areas: Positions among its areas.
        region: Where they go, from 0.

    Returns:
        The new map, with the origin "edited" and one stage for all moves by hand. It keeps the frames of the
        map that was first edited, and the last of them is that map.

    Raises:
        WouldSplit: A region would not be contiguous.
        InputError: An area holds a centre or is a seed that the user picked, or a region would be empty.
    """
    problem, labels = solution.problem, solution.labels.copy()
    labels[list(areas)] = region
    _check_move(solution, labels, region)
    seeds = [seed for seed in solution.seeds if labels[seed] == solution.labels[seed]]
    energy = total_energy(Solution.from_labels(problem, solution.settings, labels, seeds))
    stages = [stage for stage in solution.stages if stage.name != BY_HAND]
    gain = total_energy(solution) - energy + sum(s.gain for s in solution.stages if s.name == BY_HAND)
    return Solution.from_labels(
        problem,
        solution.settings,
        labels,
        seeds,
        stages=(*stages, Stage(BY_HAND, "You", 0.0, energy, gain)),
        frames=solution.frames if solution.origin == "edited" else _frames_to_the_end(solution),
        seconds=solution.seconds,
        origin="edited",
        ceiling=solution.ceiling,
    )


def _check_move(solution: Solution, labels: Ints, region: int) -> None:
    problem, names = solution.problem, solution.problem.areas.names
    is_moved = labels != solution.labels
    for position, area in enumerate(problem.seed_areas):
        if is_moved[area] and position < len(problem.centre_names):
            raise InputError(
                f"{names[area]} holds the centre '{problem.centre_names[position]}', so it stays in its "
                "region. Move or remove that centre, and solve again."
            )
        if is_moved[area]:
            raise InputError(
                f"{names[area]} is a seed that you picked, so it stays. Clear that seed and solve again."
            )

    def named(areas: Iterable[int]) -> str:
        return listed((names[area] for area in areas), most=3)

    moved, components = np.flatnonzero(is_moved), problem.graph.within(labels).components
    if len(adrift := moved[~np.isin(components[moved], components[solution.labels == region])]):
        raise WouldSplit(
            f"{named(adrift)} would not touch that region. Select the areas between them too.", ()
        )
    stranded: list[int] = []
    for home in np.unique(solution.labels[moved]).tolist():
        if not len(rest := np.flatnonzero(labels == home)):
            raise InputError(
                f"Moving {named(moved)} would leave a region with no area. Move another into it first."
            )
        # The part with a picked seed or a centre cannot follow, so it is the one that stays.
        anchor = problem.seed_areas[home : home + 1]
        main = components[anchor[0]] if anchor else np.bincount(components[rest]).argmax()
        stranded += rest[components[rest] != main].tolist()
    if stranded:
        raise WouldSplit(
            f"Moving {named(moved)} would split a region and strand {named(stranded)}.", tuple(stranded)
        )


def try_move(solution: Solution, areas: Sequence[int], region: int) -> Move:
    """Find what a move would do to the bounds and the rules.

    Args:
        solution: A result.
        areas: Positions among its areas.
        region: Where they would go, from 0.

    Returns:
        The move, with both maps.

    Raises:
        InputError: As `move_areas`.
    """
    after = move_areas(solution, areas, region)
    moved = np.flatnonzero(after.labels != solution.labels)
    regions = [region, *np.unique(solution.labels[moved]).tolist()]
    earlier = totals_against_targets(solution)
    totals = tuple(
        TotalChange(
            column,
            own,
            float(earlier[column]["total"][own]),
            *(float(table[key][own]) for key in ("total", "target", "minimum", "maximum")),
        )
        for column, table in totals_against_targets(after).items()
        for own in regions
    )
    now, then = ([fault.text for fault in s.violations if fault.kind == "rule"] for s in (solution, after))
    broken, mended = tuple(t for t in then if t not in now), tuple(t for t in now if t not in then)
    return Move(solution, after, moved, region, totals, broken, mended)


def mean_of(problem: Problem, areas: Sequence[int] | Ints) -> Floats:
    """Average the problem's columns over some areas.

    Args:
        problem: A result's problem.
        areas: Positions among its areas.

    Returns:
        A mean for each column, in the user's units, by any area weights. NaN for a column of categories.
    """
    weights = problem.relative_weights[list(areas)]
    means = np.average(problem.raw[list(areas)], 0, weights if weights.any() else None)
    return np.where([bool(column.categories) for column in problem.attributes], np.nan, means)


def total_energy(solution: Solution) -> float:
    """Sum a result's energy.

    Args:
        solution: A result.

    Returns:
        Its heterogeneity plus all penalties.
    """
    return sum(solution.energy.values())


def source_run(run: Run, runs: Sequence[Run]) -> Run | None:
    """Find the run that an edit was made from.

    An edit keeps its source's stages with their exact times and energies, in every project format. So they
    tell the source, whatever the two are called by now.

    Args:
        run: Any run.
        runs: The others on its map.

    Returns:
        The source. None if it has been deleted, or if `run` is no edit.
    """
    edit = run.solution
    solved = tuple(stage for stage in edit.stages if stage.name != BY_HAND)

    def is_source(other: Solution) -> bool:
        # A proof may have confirmed the source since.
        later = other.stages[len(solved) :]
        if other.stages[: len(solved)] != solved or any(s.name != PROOF or s.gain for s in later):
            return False
        return np.array_equal(edit.frames[-1].labels, other.labels) if edit.frames else bool(solved)

    others = (other for other in runs if edit.origin == "edited" != other.solution.origin)
    return next((other for other in others if is_source(other.solution)), None)


def unedited(run: Run, runs: Sequence[Run]) -> Solution:
    """Find a run's map as it was before any move by hand.

    Args:
        run: Any run.
        runs: The others on its map.

    Returns:
        That map, or the run's own if it is no edit or nothing tells what it was.
    """
    solution = run.solution
    if (source := source_run(run, runs)) and source.solution.problem is solution.problem:
        return source.solution
    frames = _frames_of_source(run, runs) if solution.origin == "edited" else ()
    return (
        Solution.from_labels(solution.problem, solution.settings, frames[-1].labels) if frames else solution
    )


def replay_frames(run: Run, runs: Sequence[Run]) -> tuple[Frame, ...]:
    """Find the steps that led to a run.

    Args:
        run: Any run.
        runs: The others on its map.

    Returns:
        The solve's frames. For an edit they are those of its source, and then one for the moves by hand.
    """
    solution = run.solution
    if solution.origin != "edited":
        return solution.frames
    return (*_frames_of_source(run, runs), Frame(BY_HAND, solution.labels, total_energy(solution)))


def _frames_of_source(edit: Run, runs: Sequence[Run]) -> tuple[Frame, ...]:
    """Project formats 1 and 2 saved an edit without them."""
    if not edit.solution.frames and (source := source_run(edit, runs)):
        return _frames_to_the_end(source.solution)
    return edit.solution.frames


def _frames_to_the_end(solution: Solution) -> tuple[Frame, ...]:
    """A direct method leaves no frames, so its map becomes the only one."""
    if solution.frames and np.array_equal(solution.frames[-1].labels, solution.labels):
        return solution.frames
    stage = solution.stages[-1].name if solution.stages else WARM_START
    return (*solution.frames, Frame(stage, solution.labels, total_energy(solution)))
