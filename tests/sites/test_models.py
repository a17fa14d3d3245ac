"""The CQM, the QUBO and the rounds of a site, and the curve."""

from dataclasses import replace
from itertools import pairwise

import dimod
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import milp

from benchmarks.sites import Case, strong_model
from engine import InputError, Settings, Site, build_model, solve
from engine.samplers.highs.program import linearise
from engine.sites.curve import budget_curve
from tests.sites.test_search import grid_site
from tests.sites.truth import areas_of, best_energy, random_case, site_of, true_energy


def test_the_cqms_optimum_equals_brute_force_with_every_option():
    solved = 0
    for random_seed in range(40):
        case = random_case(random_seed, most=7)
        best = best_energy(*case)
        try:
            model = build_model(site_of(*case), Settings(method="cqm"))
        except InputError:
            assert best is None, random_seed
            continue
        cqm = model.to_cqm()
        labels = list(cqm.variables)
        numbered = cqm.relabel_variables({label: k for k, label in enumerate(labels)}, inplace=False)
        state = milp(**linearise(numbered), options={"mip_rel_gap": 0}).x
        assert (state is None) == (best is None), random_seed
        if state is not None:
            reads = dimod.SampleSet.from_samples_cqm((state[None, : len(labels)].round(), labels), cqm)
            found, solved = model.decode(reads), solved + 1
            assert found.valid, random_seed
            assert sum(found.energy.values()) == pytest.approx(best) == reads.first.energy, random_seed
    assert solved > 20


def test_highs_says_what_it_has_proved():
    site, settings = grid_site(3, benefit="benefit", budget=60, include=[0, 8]), Settings(method="cqm")
    found = solve(site, settings)
    assert found.optimal and found.benefit == solve(site).benefit
    assert "HiGHS proved this the best site." in found.notices
    none = solve(replace(site, budget=20), settings)
    assert none.infeasible and not (none.valid or none.optimal)
    assert any("cheapest connection" in notice for notice in none.notices)


@pytest.mark.parametrize(
    "options",
    [
        {"benefit": "benefit", "budget": 0.3, "include": [0], "compactness": 0.5},
        {"targets": {"oak": 3}, "include": [0]},
        {"benefit": "benefit", "budget": 0.2, "exclude": [2]},
    ],
)
def test_the_qubos_states_with_no_penalty_are_the_valid_sites_and_its_lowest_is_the_best(options):
    graph = nx.path_graph(3)
    table = {"cost": np.array([0.1, 0.2, 0.1]), "benefit": np.array([2, -1, 5]), "oak": np.array([1, 0, 2])}
    options = {"include": [], "exclude": [], "compactness": 0, "pieces": 1, "min_areas": 1} | options
    model = build_model(Site(areas_of(graph, **table), cost="cost", **options))
    states = dimod.ExactSolver().sample(model.to_bqm()).truncate(40)
    reads = model.reads(states)
    assert [sum(read.energy.values()) for read in reads] == pytest.approx(states.record.energy.tolist())
    assert reads[0].valid and sum(reads[0].energy.values()) == pytest.approx(
        best_energy(graph, table, options)
    )
    for read in reads:
        if not any(value for name, value in read.energy.items() if "lambda" in name):
            assert read.valid and true_energy(graph, table, options, np.flatnonzero(read.chosen)) is not None


def test_a_term_of_the_users_own_chooses_the_read():
    site = Site(areas_of(nx.path_graph(3), cost=[1, 2, 1]), cost="cost", include=[0])
    model = build_model(site)
    bqm = model.to_bqm()
    assert model.decode(dimod.ExactSolver().sample(bqm)).chosen.tolist() == [1, 0, 0]
    bqm.add_linear(model.variable(2), -4)
    found = model.decode(dimod.ExactSolver().sample(bqm), "Exact")
    assert (found.valid, found.cost, found.sampling.sampler) == (True, 4, "Exact (outside sampler)")


def test_a_low_weight_gives_an_invalid_read_as_it_came():
    site = Site(areas_of(nx.path_graph(3), cost=[1, 5, 1]), cost="cost", include=[0, 2])
    broken = solve(site, Settings(method="qubo", weights=(1, 0.1, 9, 9)))
    assert broken.chosen.tolist() == [1, 0, 1] and broken.energy["lambda2"] > 0
    assert {"in_pieces", "border_flow"} <= {violation.kind for violation in broken.violations}
    assert solve(site, Settings(method="qubo")).cost == 7


def test_rounds_credit_the_sampler_with_its_own_reads_and_nothing_else():
    class Lazy(dimod.Sampler):
        parameters = properties = None

        def sample(self, bqm):
            return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)

    site = grid_site(targets={"oak": "30%", "benefit": "20%"}, include=[0, 143], compactness=0.3)
    settings = Settings(method="rounds", rounds=8, round_bits=24, cliques=2)
    idle, found = (solve(site, replace(settings, sampler=sampler)) for sampler in (Lazy(), "annealing"))
    assert idle.stages[0].energy == pytest.approx(found.stages[0].energy) and not idle.stages[1].gain
    assert found.valid and found.stages[1].gain > 0 and "annealing" in found.stages[1].worker
    assert found.stages[1].energy == pytest.approx(sum(found.energy.values()))


@pytest.mark.parametrize("cliques", [2, 199])
def test_rounds_say_when_the_chip_holds_fewer_cliques_than_were_asked_for(cliques):
    settings = Settings(method="rounds", sampler="simulated-qpu", rounds=1, round_bits=32, cliques=cliques)
    remarks = solve(grid_site(targets={"oak": "30%"}), settings).remarks
    assert any("was lowered" in remark for remark in remarks) == (cliques == 199)


def test_the_curve_starts_at_the_cheapest_site_and_each_point_is_the_optimum():
    graph, table, _ = random_case(7, most=8)
    graph.add_edges_from(pairwise(graph))
    options = {"cost": "cost", "benefit": "benefit", "budget": 0.6 * table["cost"].sum(), "include": [0, 2]}
    options |= {"exclude": [], "compactness": 0, "pieces": 1, "min_areas": 1}
    curve = budget_curve(site_of(graph, table, options))
    budgets = [point.problem.budget for point in curve]
    assert options["budget"] in budgets and budgets == sorted(budgets)
    assert best_energy(graph, table, options | {"budget": budgets[0] - 0.01}) is None
    for point, budget in zip(curve, budgets, strict=True):
        assert point.valid and -point.benefit == best_energy(graph, table, options | {"budget": budget})


@pytest.mark.parametrize(
    "options", [{"benefit": "benefit", "budget": 110, "include": [0, 15]}, {"targets": {"oak": 60}}]
)
def test_the_benchmarks_peer_and_the_search_agree(options):
    site = grid_site(4, **options)
    case = Case("grid", site, 1.0, nx.Graph(site.graph.pairs.tolist()))
    chosen, bound = strong_model(case, 60)
    assert case.value(chosen) == case.value(solve(site).chosen) == pytest.approx(bound)
