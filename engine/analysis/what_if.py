"""Moving one area by hand."""

import numpy as np

from engine.errors import InputError
from engine.solution import Solution
from engine.stages import Stage

BY_HAND = "Moved by hand"


class WouldSplit(InputError):
    """A move would leave a region in several connected components.

    Attributes:
        stranded: The areas that would be cut off from the largest one.
    """

    def __init__(self, message: str, stranded: tuple[int, ...]) -> None:
        super().__init__(message)
        self.stranded = stranded


def has_regions(solution: Solution) -> bool:
    """Check that a result can be explained and edited.

    Args:
        solution: A result.

    Returns:
        Whether it is valid, leaving its bounds and rules aside.
    """
    return all(violation.kind in ("bound", "rule") for violation in solution.violations)


def neighbouring_regions(solution: Solution, area: int) -> list[int]:
    """Find where an area could move.

    Args:
        solution: A result.
        area: A position among its areas.

    Returns:
        The other regions that the area borders on, in order.
    """
    nearby = solution.labels[solution.problem.graph.neighbours(area)]
    return sorted(set(nearby.tolist()) - {int(solution.labels[area]), -1})


def check_can_leave(solution: Solution, area: int) -> None:
    """Refuse to take an area out of its region if the region could not do without it.

    Args:
        solution: A result.
        area: A position among its areas.

    Raises:
        WouldSplit: The area is an articulation point of its region.
        InputError: It holds a centre, or is a seed that the user picked, or is its region's only area.
    """
    problem, home = solution.problem, solution.labels[area]
    name = problem.areas.names[area]
    if area in (held := problem.seed_areas[: len(problem.centre_names)]):
        raise InputError(
            f"{name} holds the centre '{problem.centre_names[held.index(area)]}', so it stays in its region. "
            "Move or remove that centre, and solve again."
        )
    if area in problem.seed_areas:
        raise InputError(f"{name} is a seed that you picked, so it stays. Clear that seed and solve again.")
    labels = solution.labels.copy()
    labels[area] = -1
    rest = np.flatnonzero(labels == home)
    if not len(rest):
        raise InputError(f"{name} is its region's only area. Move another area into that region first.")
    components = problem.graph.within(labels).components[rest]
    stranded = rest[components != np.bincount(components).argmax()].tolist()
    if stranded:
        names = ", ".join(problem.areas.names[other] for other in stranded[:3])
        more = f" and {len(stranded) - 3:,} more" if len(stranded) > 3 else ""
        raise WouldSplit(
            f"Moving {name} would split its region and strand {names}{more}. Move the stranded areas first.",
            tuple(stranded),
        )


def move_area(solution: Solution, area: int, region: int) -> Solution:
    """Move one area to a neighbouring region.

    Args:
        solution: A result.
        area: A position among its areas.
        region: Where it goes, from 0.

    Returns:
        The new map, with the origin "edited" and one stage for all moves by hand.

    Raises:
        InputError: The area does not border on that region, or cannot leave its own.
    """
    problem = solution.problem
    if region not in neighbouring_regions(solution, area):
        raise InputError(
            f"{problem.areas.names[area]} does not border on that region. Pick one that it touches."
        )
    check_can_leave(solution, area)
    labels = solution.labels.copy()
    labels[area] = region
    seeds = [seed for seed in solution.seeds if seed != area]
    energy = total_energy(Solution.from_labels(problem, solution.settings, labels, seeds))
    stages = [stage for stage in solution.stages if stage.name != BY_HAND]
    gain = total_energy(solution) - energy + sum(s.gain for s in solution.stages if s.name == BY_HAND)
    stages.append(Stage(BY_HAND, "You", 0.0, energy, gain))
    return Solution.from_labels(
        problem,
        solution.settings,
        labels,
        seeds,
        stages=tuple(stages),
        seconds=solution.seconds,
        origin="edited",
        ceiling=solution.ceiling,
    )


def total_energy(solution: Solution) -> float:
    """Sum a result's energy.

    Args:
        solution: A result.

    Returns:
        Its heterogeneity plus all penalties.
    """
    return sum(solution.energy.values())
