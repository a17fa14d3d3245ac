"""Reads on blocks, against the checker and the true energy on areas."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from engine import InputError, Problem, Settings, read_areas, solve
from engine.direct import build_model_zip, repair, require_room, sample_model, suggested_blocks
from engine.direct.reads import decode
from engine.direct.seeding import seed_blocks
from engine.models import Blocks, build_blocks, create_model, unbuilt_model, weight_unit
from engine.progress import Monitor
from engine.tuning import ALL, seeded_model, side_by_side, sweep
from tests.maps import grid_frame, grid_problem, random_problem, true_energy
from tests.models.states import ALL_FORMS, FORMS, dimod_energies, every_state, random_states

WEIGHTS = (7.0, 3.5, 1.25, 0.5)


@pytest.fixture(scope="module")
def problem():
    return random_problem(150, 3, 1, compactness=0.3, seeds=["7"])


@pytest.mark.parametrize(("name", "form"), ALL_FORMS)
def test_every_read_has_the_energy_and_the_validity_of_its_map(name, form):
    tiny = grid_problem([[0, 9, 1, 4], [8, 2, 7, 5]], 2, seeds=["1", "8"], compactness=0.4)
    blocks = Blocks(tiny, np.array([0, 0, 1, 2, 0, 1, 1, 2]))
    model = create_model(blocks, Settings(method=form, model=name))
    states, bits = every_state(model)
    energies = dimod_energies(model.to_dimod(WEIGHTS), states)
    # The published model has 16,384 states here, and the checker takes a while.
    rows = np.argsort(np.abs(energies - dimod_energies(model.to_dimod((0,) * 4), states)))[:300]
    reads = decode(model, bits[rows], WEIGHTS, Settings())
    assert [read.valid for read in reads] == reads.valid.tolist()
    assert len({tuple(read.labels) for read in reads if read.valid}) == 2
    for read, energy in zip(reads, energies[rows], strict=True):
        assert sum(read.energy.values()) == pytest.approx(energy)
        assert read.energy["objective"] == pytest.approx(read.objective)
        if read.labels.min() >= 0:
            without_penalties = read.energy["objective"] + read.energy["compactness"]
            assert without_penalties == pytest.approx(true_energy(tiny, read.labels))


def test_each_area_keeps_what_its_block_keeps_whatever_the_flows():
    model = create_model(random_problem(60, 3, 2), Settings(method="dqm", blocks=10))
    reads = decode(model, random_states(model, 40, np.random.default_rng(1))[1], WEIGHTS, Settings())
    of_area = model.blocks.of_area
    for row, read in enumerate(reads):
        on_blocks = reads.on_blocks(row)
        kept, wanted = kept_by(read.flows, 60), kept_by(on_blocks.flows, 10)[of_area]
        fed = (wanted >= 0) & ~np.isin(of_area, on_blocks.seeds)
        assert kept[fed].tolist() == wanted[fed].tolist()
        crossings = {tuple(of_area[list(v.areas)]) for v in read.violations if v.kind == "border_flow"}
        labels = on_blocks.labels
        assert crossings == {(i, j) for i, j, _ in on_blocks.flows if labels[i] != labels[j]}


def kept_by(flows, n):
    return np.bincount(flows[:, 1], flows[:, 2], n) - np.bincount(flows[:, 0], flows[:, 2], n)


def test_flows_that_split_and_circle_are_right_on_areas_when_they_are_on_blocks():
    tiny = grid_problem(np.arange(12).reshape(3, 4), 1, seeds=["1"])
    model = create_model(Blocks(tiny, np.array([0, 0, 1, 1, 2, 2, 1, 1, 2, 2, 2, 3])), Settings(method="dqm"))
    amounts = np.indices([4] * len(model.arcs)).reshape(len(model.arcs), -1).T
    incidence = np.eye(4)[model.arcs[:, 1]] - np.eye(4)[model.arcs[:, 0]]
    errors = np.abs((amounts @ incidence)[:, 1:] - 1).sum(axis=1)
    rows = np.concatenate([np.flatnonzero(errors == 0)[::3], np.flatnonzero(errors == 1)[::20]])
    bits = np.array([model.encode(np.zeros(4, dtype=int), amounts[row]) for row in rows])
    assert [read.valid for read in decode(model, bits, WEIGHTS, Settings())] == (errors[rows] == 0).tolist()


@pytest.mark.parametrize(("name", "form"), FORMS)
def test_a_solve_on_blocks_gives_a_map_of_areas(problem, name, form):
    solution = solve(problem, Settings(method=form, model=name, blocks=12, reads=4))
    assert solution.valid
    assert solution.seeds[0] == problem.seed_areas[0]
    assert len(set(zip(solution.blocks, solution.labels, strict=True))) == 12
    assert solution.stages[0].name == "Blocks"
    assert solution.stages[-1].energy == pytest.approx(true_energy(problem, solution.labels))


@pytest.mark.parametrize(("name", "form"), ALL_FORMS)
def test_a_broken_read_stays_broken_until_it_is_repaired_block_by_block(name, form):
    stripes = grid_problem(np.arange(90).reshape(6, 15) % 3, 3)
    broken = solve(stripes, Settings(method=form, model=name, blocks=15, reads=3, weights=(0.01,) * 4))
    assert (broken.valid, broken.sampling.valid_reads) == (False, 0)
    repaired = repair(broken)
    assert repaired.valid
    assert len(set(zip(repaired.blocks, repaired.labels, strict=True))) == 15


@pytest.mark.parametrize("count", [4, 5, 12])
@pytest.mark.parametrize("seed_source", ["dispersion", "hybrid"])
def test_a_map_in_components(count, seed_source):
    frame = grid_frame(np.arange(27).reshape(3, 9) % 5).drop([3, 12, 21, 7, 16, 25])
    components = Problem(read_areas(frame, islands="apart"), 4, ["a"])
    settings = Settings(method="qubo", blocks=count, reads=2, seed_source=seed_source, time_limit=1)
    assert solve(components, settings).valid


def test_seeds_in_one_block_are_moved_apart():
    blocks = Blocks(grid_problem([range(8)], 3), np.array([0, 0, 0, 1, 2, 3, 4, 4]))
    assert seed_blocks(blocks, [0, 1, 3]) == (0, 2, 1)


def test_the_weight_unit_follows_the_blocks():
    blocks = build_blocks(random_problem(40, 4, 1), 9)
    members, values = np.eye(9)[blocks.of_area], blocks.problem.values
    sums = members.T @ cdist(values, values, "cityblock") @ members
    own = sums.diagonal()
    assert weight_unit(blocks) == pytest.approx(((sums.sum(axis=1) - own) / 4 + own / 2).max())


def test_a_kept_model_is_tuned_on_its_blocks(problem, monkeypatch):
    settings = Settings(method="qubo", blocks=12, reads=3)
    model, solution = seeded_model(problem, settings, Monitor()), solve(problem, settings)
    assert np.array_equal(sample_model(model, settings, Monitor()).best.labels, solution.labels)
    compared = side_by_side(problem, replace(settings, time_limit=0.3))
    assert all(np.array_equal(each.blocks, solution.blocks) for each in compared.results.values())
    assert len(compared.results) == 3
    monkeypatch.setattr("engine.direct.reads.expand", None)
    assert sweep(model, settings, [ALL], 2).valid_share.tolist() == [0, 1]


def test_the_download_has_a_key_from_areas_to_blocks(problem):
    settings = Settings(method="qubo", model="tree", blocks=9, reads=1)
    archive = zipfile.ZipFile(io.BytesIO(build_model_zip(problem, settings)))
    key = pd.read_csv(archive.open("blocks.csv"))
    assert (key["block"] - 1).tolist() == solve(problem, settings).blocks.tolist()
    assert pd.read_csv(archive.open("variables.csv"))["block"].nunique() == 9 - 3


@pytest.mark.parametrize(
    "options",
    [
        {"method": "qubo"},
        {"method": "dqm"},
        {"method": "cqm"},
        {"method": "qubo", "model": "tree"},
        {"method": "qubo", "model": "tree", "sampler": "exact"},
        {"method": "qubo", "sampler": "qpu"},
    ],
)
def test_a_refusal_for_size_names_blocks_and_the_suggested_number_fits(options):
    large, settings = grid_problem(np.arange(3600).reshape(60, 60) % 7, 5), Settings(**options)
    with pytest.raises(InputError, match="--blocks") as refusal:
        require_room(unbuilt_model(large, settings), settings)
    assert refusal.value.option == "blocks"
    model = unbuilt_model(large, replace(settings, blocks=suggested_blocks(large, settings)))
    require_room(model, settings)
    assert 5 < model.blocks.n < 3600
    assert options.get("sampler") != "qpu" or model.size.bits <= 180
    assert suggested_blocks(grid_problem([[0, 1, 3]], 2), settings) is None
