import numpy as np
import pytest

from engine import Bound
from engine.core.instance import Instance
from tests.hybrid.parts import MEASURES, grown_map
from tests.maps import random_problem, true_energy
from tests.test_extending import NotIn, Toward


def ruled_problem(**options):
    rules = [Toward(west=2), NotIn(area=3, region=1)]
    return random_problem(40, 4, 1, compactness=0.4, bounds=[Bound("areas", 9, 11)], rules=rules, **options)


def true_score(problem, labels):
    sizes = np.bincount(labels)
    missed = np.abs(sizes - np.clip(sizes, 9, 11)).sum() + (labels[3] == 1)
    return missed, true_energy(problem, labels) + problem.rule_weights[0] * problem.rules[0].cost(
        problem, labels
    )


@pytest.mark.parametrize("options", MEASURES)
def test_an_instance_its_blocks_and_its_levels_give_a_map_its_true_score(options):
    problem = ruled_problem(**options)
    for random_seed in range(4):
        labels, instance = grown_map(problem, random_seed), Instance(problem)
        truth = pytest.approx(true_score(problem, labels), abs=1e-6)
        of_area = problem.graph.within(2 * labels + np.arange(40) % 2).components
        blocks, of_block = Instance(problem, of_area), labels[np.unique(of_area, return_index=True)[1]]
        assert instance.score(labels) == truth
        assert blocks.score(of_block) == truth
        assert instance.level.score(instance.to_level(labels)) == truth
        assert blocks.level.score(blocks.to_level(of_block)) == truth
        assert instance.level.contract(instance.to_level(of_area)).score(of_block.astype(np.uint32)) == truth


def test_the_parts_on_some_regions_and_on_the_others_add_up_to_the_whole():
    problem = ruled_problem()
    instance, labels = Instance(problem), grown_map(problem, 2)
    on_level, scores = instance.to_level(labels), []
    for regions in (np.array([3, 1]), np.array([2, 0])):
        nodes = np.flatnonzero(np.isin(on_level, regions))
        own = (on_level[nodes] == regions[1]).astype(np.uint32)
        scores.append(instance.level.part(nodes, regions).score(own))
    first, second = labels[problem.graph.pairs].T % 2
    between = problem.border_weights[first != second].sum()
    assert np.add(*scores) + np.array([0, between]) == pytest.approx(true_score(problem, labels), abs=1e-6)
