"""What a reader is shown of a result. Present, the report and the picture work from these plain values."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from engine import InputError, SiteSolution, Solution
from engine.analysis import compare_maps, earlier_sentence, result_sentence, run_from_column, unedited
from engine.display.colours import NO_REGION, REGION_COLOURS, region_colours
from engine.display.maps.scene import (
    ARROWS,
    Key,
    Scene,
    add_centres,
    add_groups,
    bare_region_scene,
    point_out_moved,
    region_scene,
    with_names,
    without,
)
from engine.display.maps.sites import site_scene
from engine.display.targets import Totals, region_totals, site_totals
from engine.project import Run


@dataclass(frozen=True)
class Presentation:
    sentence: str
    scene: Scene
    """With all its layers."""
    totals: Sequence[Totals] = ()
    before: "Presentation | None" = None
    """The map that this one was made from."""
    hidden: Collection[str] = ()
    """The scene's layers that are left out."""

    @property
    def shown(self) -> Scene:
        return without(self.scene, self.hidden)

    def with_arrows(self, arrows: bool) -> "Presentation":
        return replace(self, hidden={*self.hidden} - {ARROWS} if arrows else {*self.hidden, ARROWS})


_presentations: WeakKeyDictionary[Run, Presentation] = WeakKeyDictionary()


def presentation(run: Run[Any], runs: Sequence[Run] = ()) -> Presentation:
    """`runs` are the others on its map, of which it may be an edit. A large map takes seconds, once."""
    if run not in _presentations:
        _presentations[run] = _presented(run, runs)
    return _presentations[run]


def _presented(run: Run[Any], runs: Sequence[Run]) -> Presentation:
    if isinstance(run.solution, SiteSolution):
        return Presentation(
            result_sentence(run.solution), site_scene(run.solution), site_totals(run.solution)
        )
    solution, problem = run.solution, run.solution.problem
    scene, before = region_scene(solution, run.names), None
    if found := _earlier(run, [other for other in runs if isinstance(other.solution, Solution)]):
        earlier, when = found
        before = _presented_before(earlier, when, run)
        if problem.plan is None:
            moved = np.flatnonzero(earlier.solution.labels != solution.labels).tolist()
            point_out_moved(scene, moved, "Changed region")
    # Between territories, arrows look like journeys.
    hidden = [ARROWS] if problem.bounds or not problem.has_heterogeneity else []
    totals = region_totals(solution, scene.class_names)
    return Presentation(result_sentence(solution), with_names(scene), totals, before, hidden)


def _earlier(run: Run, runs: Sequence[Run]) -> tuple[Run, str] | None:
    """The plan, or else the map before any edits, or else the warm start; and how its sentence begins."""
    solution, problem = run.solution, run.solution.problem
    if problem.plan is not None:
        with suppress(InputError):  # Its regions may be too few for the map's islands.
            return run_from_column(problem, problem.plan.plan), "Before, in the plan"
        return None
    if not np.array_equal((source := unedited(run, runs)).labels, solution.labels):
        return Run(source, "", run.names), "Before the edits"
    start = solution.settings.start
    if start is None or len(start) != problem.n or {*start} - {-1} != {*range(problem.p)}:
        return None
    labels = np.array(start)
    partners = compare_maps(solution, replace(solution, labels=labels)).partners
    paired = Solution.from_labels(problem, solution.settings, np.append(partners, -1)[labels])
    return Run(paired, "", run.names), "Before, at the warm start"


def _presented_before(earlier: Run, when: str, run: Run) -> Presentation:
    """A region keeps its colour. The old map's faults are said, and not marked as a solver's would be."""
    solution, plan, now = earlier.solution, run.solution.problem.plan, region_colours(run.solution)
    heirs = zip(plan.plan_names, plan.successors.tolist(), strict=True) if plan else zip(run.names, count())
    taken = {name: now[region] for name, region in heirs if region >= 0}
    spare = [colour for colour in REGION_COLOURS if colour not in now] or [*REGION_COLOURS]
    closed = [name for name in earlier.names if name not in taken]
    taken |= {name: spare[k % len(spare)] for k, name in enumerate(closed)}
    colours = [taken[name] for name in earlier.names]
    scene = bare_region_scene(solution, earlier.names, colours)
    scene.legend += [Key("In no region", NO_REGION)] * bool(solution.labels.min() < 0)
    add_groups(scene, run.solution.problem)
    add_centres(scene, run.solution.problem)
    totals = region_totals(solution, scene.class_names, colours)
    return Presentation(earlier_sentence(solution, when), with_names(scene), totals)
