import threading

import networkx as nx
import numpy as np
import pytest

from engine import InputError, Settings, Site, solve
from engine.sites import search
from tests.sites.truth import areas_of, best_energy, random_case, site_of, true_energy


def grid_site(side=12, random_seed=0, **options):
    rng, graph = np.random.default_rng(random_seed), nx.grid_2d_graph(side, side)
    columns = {name: rng.integers(1, 20, side**2) for name in ("cost", "benefit", "oak")}
    return Site(areas_of(nx.convert_node_labels_to_integers(graph), **columns), cost="cost", **options)


def test_the_search_equals_brute_force_with_every_option():
    outcomes = set()
    for random_seed in range(60):
        case = random_case(random_seed, most=9)
        best = best_energy(*case)
        outcomes.add(best is None)
        try:
            found = solve(site_of(*case), Settings(effort="quick"))
        except InputError:
            assert best is None, random_seed
            continue
        energy = true_energy(*case, np.flatnonzero(found.chosen).tolist())
        assert found.valid == (energy is not None) == (best is not None), random_seed
        if found.valid:
            assert energy == pytest.approx(best) == sum(found.energy.values()), random_seed
    assert outcomes == {True, False}


def test_a_corridor_between_two_areas_is_the_shortest_path():
    site = grid_site(include=[0, 143])
    graph = nx.Graph(site.graph.pairs.tolist())
    length = nx.dijkstra_path_length(graph, 0, 143, lambda _, head, __: site.costs[head])
    assert solve(site, Settings(effort="quick")).cost == site.costs[0] + length


def test_a_random_seed_gives_the_same_site_on_any_number_of_cores(monkeypatch):
    site, settings = grid_site(targets={"oak": "30%"}, compactness=0.2), Settings(effort="quick")
    first = solve(site, settings)
    monkeypatch.setattr(search, "core_count", lambda: 1)
    assert first.valid and (solve(site, settings).chosen == first.chosen).all()
    assert [stage.worker for stage in first.stages] == ["CPU", "CPU"]
    assert first.stages[-1].energy == pytest.approx(sum(first.energy.values()))


def test_a_stop_keeps_the_best_site_so_far():
    stop, energies = threading.Event(), []

    def watch(progress):
        if progress.energy is not None:
            energies.append(progress.energy)
            stop.set()

    site = grid_site(benefit="benefit", budget=300)
    found = solve(site, Settings(time_limit=3600), on_progress=watch, stop=stop)
    assert found.stopped and found.valid and -found.benefit == energies[-1]


def test_a_budget_that_is_too_low_is_told_the_cheapest_connection_which_then_fits():
    ends = {"include": [0, 11, 140], "benefit": "benefit"}
    cheapest = solve(grid_site(include=ends["include"]), Settings(effort="quick")).cost
    with pytest.raises(InputError, match=f"cheapest connection .* costs {cheapest:g}\\.") as refusal:
        solve(grid_site(**ends, budget=cheapest - 1), Settings(effort="quick"))
    assert refusal.value.option == "budget"
    found = solve(grid_site(**ends, budget=cheapest), Settings(effort="quick"))
    assert found.valid and found.cost == cheapest


def test_a_setting_that_a_site_ignores_gets_a_notice_and_a_method_without_a_model_is_refused():
    site = grid_site(3, include=[0, 8])
    notices = solve(site, Settings(sampler="tabu", blocks=4)).notices
    assert [any(f"'{name}'" in notice for notice in notices) for name in ("sampler", "blocks")] == [True] * 2
    with pytest.raises(InputError, match="dqm method has no model of a site"):
        solve(site, Settings(method="dqm"))
