"""Moving one area by hand."""

import numpy as np

from engine.errors import InputError
from engine.solution import Solution
from engine.stages import Stage

BY_HAND = "Moved by hand"


class WouldSplit(InputError):
    def __init__(self, message: str, stranded: tuple[int, ...]) -> None:
        super().__init__(message)
        self.stranded = stranded
        """The areas that would be cut off from the rest of their region."""


def has_regions(solution: Solution) -> bool:
    """Whether the map is sound, even if a total is out of bounds."""
    return all(violation.kind == "bound" for violation in solution.violations)


def neighbouring_regions(solution: Solution, area: int) -> list[int]:
    nearby = solution.labels[solution.problem.graph.neighbours(area)]
    return sorted(set(nearby.tolist()) - {int(solution.labels[area]), -1})


def check_can_leave(solution: Solution, area: int) -> None:
    """Refuse to take an area out of its region if the region could not do without it."""
    problem, home = solution.problem, solution.labels[area]
    name = problem.areas.names[area]
    if area in problem.seed_areas:
        raise InputError(f"{name} is a seed that you picked, so it stays. Clear that seed and solve again.")
    labels = solution.labels.copy()
    labels[area] = -1
    rest = np.flatnonzero(labels == home)
    if not len(rest):
        raise InputError(f"{name} is its region's only area. Move another area into that region first.")
    pieces = problem.graph.within(labels).components[rest]
    stranded = rest[pieces != np.bincount(pieces).argmax()].tolist()
    if stranded:
        names = ", ".join(problem.areas.names[other] for other in stranded[:3])
        more = f" and {len(stranded) - 3:,} more" if len(stranded) > 3 else ""
        raise WouldSplit(
            f"Moving {name} would split its region and strand {names}{more}. Move the stranded areas first.",
            tuple(stranded),
        )


def move_area(solution: Solution, area: int, region: int) -> Solution:
    """The map with one area moved to a neighbouring region."""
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
    )


def total_energy(solution: Solution) -> float:
    return sum(solution.energy.values())
