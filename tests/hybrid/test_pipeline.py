import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering

from engine import Problem, Settings, read_areas, solve
from engine.hybrid.annealer import executor
from engine.samplers import SAMPLERS
from tests.hybrid.parts import MEASURES, CountingSampler, islands_problem
from tests.maps import grid_problem, random_frame, random_problem, true_energy, valid_maps

pytestmark = pytest.mark.usefixtures("brief")

DUQUE = [[726.7, 623.6, 487.3], [200.4, 245.0, 481.0], [170.9, 225.9, 226.9]]


@pytest.mark.parametrize("random_seed", range(4))
@pytest.mark.parametrize("anneal", [False, True])
def test_duques_grid_reaches_its_known_optimum(anneal, random_seed):
    solution = solve(grid_problem(DUQUE, 2), Settings(anneal=anneal, random_seed=random_seed))
    assert solution.objective == pytest.approx(1222.8)


@pytest.mark.parametrize("random_seed", range(4))
@pytest.mark.parametrize("options", [*MEASURES, {"compactness": 0.8}, {"seeds": ["2", "5"]}])
def test_tiny_maps_reach_the_brute_force_optimum(options, random_seed):
    problem = random_problem(8, 2 + random_seed % 2, random_seed, **options)
    best = min(true_energy(problem, labels) for labels in valid_maps(problem))
    assert true_energy(problem, solve(problem).labels) == pytest.approx(best)


@pytest.mark.parametrize("random_seed", range(24))
def test_every_result_is_valid(random_seed):
    rng = np.random.default_rng(random_seed)
    n = int(rng.integers(5, 160))
    p = int(rng.choice([1, 2, 3, 5, n // 2, n - 1, n]))
    seeds = [str(area + 1) for area in rng.choice(n, rng.integers(min(p, 4) + 1), replace=False)]
    options = {"seeds": seeds, "compactness": float(rng.choice([0, 0.6])), **MEASURES[random_seed % 3]}
    problem = random_problem(n, p, random_seed, **options)
    solution = solve(problem, Settings(random_seed=random_seed, anneal=random_seed % 4 > 0))
    assert solution.violations == ()
    assert solution.labels[list(problem.seed_areas)].tolist() == list(range(len(seeds)))
    assert solution.stages[-1].energy == pytest.approx(true_energy(problem, solution.labels))


@pytest.mark.parametrize("options", MEASURES)
@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e12])
def test_planted_regions_are_found_at_any_scale(options, unit):
    planted = np.add.outer(np.arange(12) // 6 * 2, np.arange(12) // 6)
    noise = np.random.default_rng(0).normal(0, 0.05, planted.shape)
    solution = solve(grid_problem((planted + noise + 1000) * unit, 4, **options))
    assert solution.labels.tolist() == planted.ravel().tolist()


@pytest.mark.parametrize("options", MEASURES)
def test_with_constant_values_compactness_alone_decides(options):
    assert solve(grid_problem(np.ones((4, 6)), 3, **options)).valid
    assert solve(grid_problem(np.ones((4, 6)), 2, compactness=1, **options)).cut_pairs == 2


@pytest.mark.parametrize("objective", ["pairwise", "variance"])
def test_connected_components_get_the_best_shares_of_the_regions(objective):
    sizes, p = [5, 3, 3], 5
    problem = islands_problem(sizes, p, objective=objective, scale="none")

    def least(component, regions):
        frame = random_frame(sizes[component], component)
        part = Problem(read_areas(frame), regions, ["a", "b"], objective=objective, scale="none")
        return min(true_energy(part, labels) for labels in valid_maps(part))

    shares = [(a, b, p - a - b) for a in range(1, 4) for b in range(1, p - a)]
    solution = solve(problem)
    assert solution.valid
    assert solution.objective == pytest.approx(min(sum(map(least, range(3), share)) for share in shares))


@pytest.mark.parametrize("p", [3, 30, 80])
def test_variance_is_never_worse_than_wards_clustering_under_heavy_tails(p):
    frame = random_frame(200, p)
    problem = Problem(read_areas(frame.assign(a=np.exp(2 * frame.a))), p, ["a"], objective="variance")
    ward = AgglomerativeClustering(p, connectivity=problem.graph.matrix).fit_predict(problem.values)
    assert solve(problem).objective <= true_energy(problem, ward) * (1 + 1e-9)


def test_the_annealer_beats_a_few_rounds():
    problem = random_problem(300, 6, 1, objective="variance")
    assert solve(problem).objective < 0.97 * solve(problem, Settings(anneal=False)).objective


@pytest.mark.parametrize(("p", "options"), [(12, {}), (40, {"objective": "variance"})])
def test_a_random_seed_gives_one_map_on_any_number_of_cores(monkeypatch, p, options):
    problem, maps = random_problem(400, p, 2, **options), []
    for cores in (1, 2, 5):
        monkeypatch.setattr(executor, "core_count", lambda cores=cores: cores)
        maps.append(solve(problem).labels.tolist())
    assert maps[0] == maps[1] == maps[2] != solve(problem, Settings(random_seed=2)).labels.tolist()


def test_solves_at_once_do_not_disturb_each_other():
    problem = random_problem(300, 8, 3)
    with ThreadPoolExecutor(3) as pool:
        together = [solution.labels.tolist() for solution in pool.map(solve, [problem] * 3)]
    assert together == [solve(problem).labels.tolist()] * 3


def test_stages_and_frames_tell_how_the_map_came_about():
    problem = random_problem(200, 5, 4, compactness=0.2)
    solution = solve(problem)
    stages, frames = solution.stages, solution.frames
    assert [stage.name for stage in stages] == [
        "Seeds",
        "Grow",
        "Border rounds",
        "Anneal",
        "Final border rounds",
    ]
    assert [stage.worker == "CPU" for stage in stages] == [False, True, False, True, False]
    assert stages[1].energy - sum(stage.gain for stage in stages) == pytest.approx(stages[-1].energy)
    assert sum(stage.seconds for stage in stages) <= solution.seconds
    assert frames[0].labels[list(frames[0].seeds)].tolist() == list(range(5))
    assert frames[-1].labels.tolist() == solution.labels.tolist()
    assert len(frames) <= 40
    assert any(frame.movable and not set(frame.movable) & set(frame.articulation) for frame in frames)
    for frame in frames:
        complete = frame.labels.min() >= 0
        assert frame.energy == (pytest.approx(true_energy(problem, frame.labels)) if complete else None)
    assert np.all(np.diff(np.unique(solution.labels, return_index=True)[1]) > 0)


def test_progress_comes_on_the_callers_thread_and_only_improves():
    seen = []
    solution = solve(
        random_problem(150, 4, 1), on_progress=lambda at: seen.append((at, threading.get_ident()))
    )
    assert {thread for _, thread in seen} == {threading.get_ident()}
    fractions = [at.fraction for at, _ in seen]
    energies = [at.energy for at, _ in seen if at.energy is not None]
    assert fractions == sorted(fractions)
    assert energies == sorted(energies, reverse=True)
    assert (fractions[-1], energies[-1]) == (1, pytest.approx(solution.objective))


@pytest.mark.parametrize("reports", [0, 1, 3, 8, 20, 45])
@pytest.mark.parametrize("anneal", [False, True])
def test_a_stop_keeps_the_best_map_so_far(anneal, reports):
    stop, energies = threading.Event(), []

    def watch(progress):
        energies.append(progress.energy)
        if len(energies) >= reports:
            stop.set()

    if not reports:
        stop.set()
    settings = Settings(anneal=anneal, time_limit=3600)
    solution = solve(random_problem(200, 5, 1), settings, on_progress=watch, stop=stop)
    assert solution.valid
    assert solution.origin == "stopped"
    assert solution.objective == pytest.approx(min(filter(None, energies)))


@pytest.mark.parametrize("time_limit", [1e-6, 0.01, 0.05])
@pytest.mark.parametrize("anneal", [False, True])
def test_any_time_limit_gives_a_valid_map(anneal, time_limit):
    solution = solve(random_problem(300, 7, 1), Settings(anneal=anneal, time_limit=time_limit))
    assert solution.valid
    assert solution.origin == "solved"


@pytest.mark.parametrize("anneal", [False, True])
def test_a_samplers_limits_are_respected(monkeypatch, anneal):
    sampler = CountingSampler(capacity=12, most_calls=3)
    monkeypatch.setattr(SAMPLERS["annealing"], "open", lambda *_: nullcontext(sampler))
    solution = solve(random_problem(100, 4, 1), Settings(anneal=anneal))
    assert solution.valid
    assert len(sampler.asked) == 3
    assert any("calls ran out" in remark for remark in solution.remarks)
