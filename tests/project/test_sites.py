from dataclasses import fields, replace

import numpy as np
import pytest

from engine import InputError, Problem, Settings, Site, SiteSolution, Solution, read_areas, read_project
from engine.project import DAMAGED, Project, Run, problem_values, project_bytes, remapped, schema
from tests.maps import ROOT, reserve, reserve_frame
from tests.project.manifests import rewritten

EXAMPLE = ROOT / "tests/projects/sites_3.regionflow"


def example():
    """What sites_3.regionflow was saved from: a site, some regions, and an invalid read."""
    best = reserve()
    areas = best.problem.areas
    regions = Solution.from_labels(Problem(areas, 2, ["birds"]), Settings(), np.repeat([0, 1], 6))
    corridor = Site(areas, include=["a", "l"], exclude=["f"], compactness=0.5, pieces=2, min_areas=2)
    chosen, terms = np.isin(range(12), [0, 5]), {"cost": 2.0, "lambda2": 9.0}
    read = SiteSolution(corridor, Settings(method="qubo"), chosen, [0], [[0, 5, 1]], model_energy=terms)
    runs = [Run(each, f"Run {k}", id=str(k), number=k) for k, each in enumerate((best, regions, read), 1)]
    return Project("Reserve", areas, tuple(runs), shown=2)


def facts(solution):
    site = solution.problem
    arrays = (
        solution.chosen,
        solution.flows,
        site.costs,
        site.benefits,
        site.amounts,
        site.included,
        site.excluded,
    )
    return (
        [each.tolist() for each in arrays],
        site.needs,
        solution.seeds,
        solution.energy,
        solution.violations,
    )


@pytest.mark.parametrize("stored", [False, True])
def test_sites_come_back_whole_and_in_order_among_regions(stored):
    saved = example()
    opened = read_project(EXAMPLE if stored else project_bytes(saved))
    assert [(run.title, run.id, len(run.names)) for run in opened.runs] == [
        ("Run 1", "1", 0), ("Run 2", "2", 2), ("Run 3", "3", 0)
    ]  # fmt: skip
    assert opened.shown == 2 and [run.solution.valid for run in opened.runs] == [True, True, False]
    for new, old in zip(opened.runs[::2], saved.runs[::2], strict=True):
        new, old = new.solution, old.solution
        assert facts(new) == facts(old) and (new.settings, new.stages) == (old.settings, old.stages)
        assert (
            problem_values(new.problem) == problem_values(old.problem) and new.problem.areas is opened.areas
        )
    assert {field.name for field in fields(SiteSolution)} <= set(schema.SavedSiteRun.__annotations__)


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("price", np.nan),
        ("park", "yes"),
        ("forest", None),
        ("birds", 0),
    ],
)
def test_a_site_keeps_the_values_that_it_was_solved_on(column, value):
    solution = reserve()
    table = solution.problem.areas.table
    if value is None:
        del table[column]
    else:
        table.loc[1, column] = value
    project = Project("", solution.problem.areas, (Run(solution, ""),))
    for _ in range(2):
        project = read_project(project_bytes(project))
        assert facts(project.runs[0].solution) == facts(solution)


def test_a_saved_site_is_judged_anew():
    poorer = rewritten(EXAMPLE.read_bytes(), lambda m: m["site_runs"][0]["problem"].update(budget=1))
    assert [fault.kind for fault in read_project(poorer).runs[0].solution.violations] == ["budget"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda run: run.update(position=5),
        lambda run: run.update(seeds=[12]),
        lambda run: run.update(chosen=run["amounts"][0]),
        lambda run: run.update(model_energy={"objective": 1}),
        lambda run: run["amounts"].pop(),
        lambda run: run["problem"].update(pieces=0),
        lambda run: run["problem"].update(cost="geometry"),
        lambda run: run["settings"].update(method="dqm"),
    ],
)
def test_a_damaged_site_is_refused(damage):
    with pytest.raises(InputError, match=DAMAGED):
        read_project(rewritten(EXAMPLE.read_bytes(), lambda manifest: damage(manifest["site_runs"][0])))


def test_a_site_follows_its_file_to_other_ids_but_not_to_other_values():
    read = example().runs[2].solution
    renamed = remapped(read, read.problem.areas.with_options(id_column="code"))
    assert (renamed.problem.include, renamed.problem.exclude) == (("100", "111"), ("105",))
    assert facts(renamed)[:-1] == facts(read)[:-1]
    best = reserve()
    assert remapped(best, read_areas(reserve_frame().assign(birds=1))) is best
    assert remapped(best, read_areas(reserve_frame().drop(columns="park"))) is best
    assert remapped(best, replace(best.problem.areas)).problem.include == "park"
