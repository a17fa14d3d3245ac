"""The checker must catch each way in which a solver could be wrong."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from engine import Bound, Settings, Solution
from tests.maps import grid_problem, is_contiguous, network, random_problem, true_energy

ROW = [[0, 1, 3, 4]]
GOOD_FLOWS = [(0, 1, 1), (3, 2, 1)]


def verdict(labels=(0, 0, 1, 1), seeds=(0, 3), flows=GOOD_FLOWS, overlaps=None, **options):
    solution = Solution(
        grid_problem(ROW, 2, **options), Settings(), labels, seeds, flows, overlaps=overlaps or {}
    )
    return solution.valid, {violation.kind for violation in solution.violations}


def test_a_sound_map_has_no_violation():
    assert verdict() == (True, set())


@pytest.mark.parametrize(
    ("flaw", "kind"),
    [
        ({"labels": (0, -1, 1, 1)}, "no_region"),
        ({"labels": (0, 2, 1, 1)}, "no_region"),
        ({"labels": (0, -1, 1, 1), "overlaps": {1: (0, 1)}}, "several_regions"),
        ({"labels": (0, 0, 0, 0)}, "empty_region"),
        ({"labels": (0, 1, 0, 1)}, "in_pieces"),
        ({"seeds": (3, 0)}, "stray_seed"),
        ({"flows": [(0, 1, 2), (1, 2, 1)]}, "border_flow"),
        ({"labels": (0, 0, 0, 1), "flows": [(0, 1, 1), (0, 2, 1)]}, "border_flow"),
        ({"flows": [(0, 1, 1)]}, "balance"),
        ({"flows": [(0, 1, 2), (3, 2, 1)]}, "supply"),
        ({"bounds": [Bound("a", minimum=2)]}, "bound"),
        ({"bounds": [Bound("areas", maximum=1)]}, "bound"),
    ],
)
def test_each_flaw_is_named(flaw, kind):
    valid, kinds = verdict(**flaw)
    assert not valid
    assert kind in kinds


def test_a_missed_bound_says_which_region_and_by_how_much():
    problem = grid_problem(ROW, 2, bounds=[Bound("a", 1, 5)])
    solution = Solution.from_labels(problem, Settings(), np.array([0, 0, 1, 1]))
    assert [v.text for v in solution.violations] == ["Region 2 has 7 in 'a': 2 above the maximum of 5."]


@pytest.mark.parametrize("objective", ["pairwise", "variance"])
def test_any_labels_are_judged_and_scored_as_the_definitions_say(objective):
    problem = random_problem(7, 2, 3, objective=objective, compactness=0.4)
    verdicts = set()
    for bits in range(1, 2**7 - 1):
        labels = (bits >> np.arange(7)) & 1
        solution = Solution.from_labels(problem, Settings(), labels)
        assert solution.valid == is_contiguous(network(problem), labels, 2)
        assert sum(solution.energy.values()) == pytest.approx(true_energy(problem, labels))
        verdicts.add(solution.valid)
    assert verdicts == {True, False}


def test_the_areas_cut_off_are_those_that_networkx_finds():
    rng, problem = np.random.default_rng(0), random_problem(14, 3, 5)
    for _ in range(60):
        labels, seeds = rng.integers(-1, 3, 14), tuple(rng.integers(14, size=3).tolist())
        overlaps = dict.fromkeys(np.flatnonzero(labels < 0)[::2].tolist(), (0, 2))
        solution = Solution(problem, Settings(), labels, seeds, [], overlaps=overlaps)
        expected = {}
        for region, seed in enumerate(seeds):
            members = [a for a in range(14) if labels[a] == region or region in overlaps.get(a, ())]
            assert solution.members(region).tolist() == members
            parts = sorted(nx.connected_components(network(problem).subgraph(members)), key=min)
            if len(parts) > 1:
                main = max(parts, key=lambda part, seed=seed: (seed in part, len(part)))
                expected[region] = tuple(sorted(set(members) - main))
        assert {v.region: v.areas for v in solution.violations if v.kind == "in_pieces"} == expected


def test_a_solution_is_immutable_and_keeps_no_token():
    solution = Solution.from_labels(grid_problem(ROW, 2), Settings(token="secret"), np.array([0, 0, 1, 1]))
    assert solution.settings.token is None
    assert "secret" not in repr(replace(Settings(), token="secret"))
    with pytest.raises(ValueError, match="read-only"):
        solution.labels[0] = 1
