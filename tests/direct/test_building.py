"""Build, sample with plain Ocean, decode: judged by dimod's own energies and by brute force."""

import json
import pickle
from dataclasses import replace
from functools import partial

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver

from engine import (
    Apart,
    Bound,
    InputError,
    KeepWhole,
    Problem,
    Settings,
    StayClose,
    Together,
    build_model,
    read_areas,
    read_project,
    solve,
)
from engine.analysis import repeat_settings
from engine.areas import File
from engine.cli.reproduce import caveat
from engine.direct import decode_upload, refine, region_model, upload
from engine.display.settings import described_settings
from engine.progress import Monitor
from engine.project import single_run_bytes
from tests.maps import grid_frame, grid_problem, true_energy, valid_maps
from tests.models.states import ALL_FORMS
from tests.project.manifests import rewritten

ROWS = [[0, 9, 1, 4], [8, 2, 7, 3], [5, 5, 6, 1]]
TREE = Settings(method="qubo", model="tree")


def ruled(*more, **options):
    frame = grid_frame(ROWS).assign(plan=list("AABB" * 3), county=list("ccccddddeeee"))
    rules = [StayClose("plan", strength=0.3), Together("2", "6"), Apart("5", "8"), *more]
    return Problem(read_areas(frame), 2, ["a"], seeds=["1", "12"], compactness=0.4, rules=rules, **options)


def row_model(settings=TREE):
    return build_model(grid_problem([[0, 1, 2, 10, 11]], 2, seeds=["1", "5"]), settings)


def random_reads(built, count=8):
    """With the variables shuffled, and with dimod's energies."""
    rng = np.random.default_rng(1)
    labels = [built.variables[k] for k in rng.permutation(len(built.variables))]
    if isinstance(built, dimod.DQM):
        states = rng.integers([built.num_cases(label) for label in labels], size=(count, len(labels)))
        return dimod.SampleSet.from_samples(
            (states, labels), "INTEGER", built.energies((states, labels)), sort_labels=False
        )
    states = rng.integers([int(built.upper_bound(label)) + 1 for label in labels], size=(count, len(labels)))
    return dimod.SampleSet.from_samples_cqm((states, labels), built, sort_labels=False)


@pytest.mark.parametrize("blocks", [None, 7])
@pytest.mark.parametrize(("name", "form"), [*ALL_FORMS, ("flow", "cqm")])
def test_the_energy_of_each_read_is_dimods(name, form, blocks):
    problem = ruled(KeepWhole("county", 0.5), bounds=[Bound("areas", 3)]) if form == "cqm" else ruled()
    model = build_model(problem, Settings(method=form, model=name, blocks=blocks))
    pairs = []
    if form != "cqm":
        bqm = model.to_bqm()
        pairs.append((bqm, SimulatedAnnealingSampler().sample(bqm, num_reads=4, num_sweeps=30, seed=1)))
        pairs.append((bqm, SteepestDescentSolver().sample(bqm.spin, num_reads=4, seed=1)))
        assert dimod.quicksum(model.energy_terms().values()).is_almost_equal(bqm, 5)
    if form != "qubo":
        built = model.to_cqm() if form == "cqm" else model.to_dqm()
        pairs.append((built.objective if form == "cqm" else built, random_reads(built)))
    for built, sampleset in pairs:
        kept = model.decode(sampleset).sampling.sampleset
        assert kept.record.energy == pytest.approx(np.sort(sampleset.record.energy))
        assert built.energies(kept) == pytest.approx(kept.record.energy)
        one = sampleset.truncate(1)
        solution = model.decode(one)
        assert sum(solution.energy.values()) == pytest.approx(one.first.energy)
        assert "not this model's" not in " ".join(solution.remarks)
        sample = solution.sampling.sampleset.first.sample
        if not isinstance(built, dimod.DQM):
            terms = {term: bqm.energy(sample) for term, bqm in model.energy_terms().items()}
            assert terms == pytest.approx(dict(solution.energy), abs=1e-6)
        for area, area_id in enumerate(problem.areas.ids):
            labels = model.variables(area_id, 1)
            by_case = isinstance(built, dimod.DQM)
            inside = any(sample[label[0]] == label[1] if by_case else sample[label] for label in labels)
            assert not labels or inside == (area in solution.members(1))


@pytest.mark.parametrize(
    ("name", "form"), [("flow", "qubo"), ("flow", "dqm"), ("tree", "dqm"), ("flow", "cqm")]
)
def test_it_is_the_model_that_solve_samples(name, form):
    problem = replace(ruled(), seeds=()) if form != "cqm" else grid_problem([[0, 1, 2, 10, 11]], 2)
    settings = Settings(method=form, model=name, blocks=8, reads=3, random_seed=4)
    solved, model = solve(problem, settings), build_model(problem, settings)
    assert model.seeds == tuple(problem.areas.ids[seed] for seed in solved.seeds)
    assert model.weights == solved.sampling.weights
    reads = solved.sampling.sampleset
    assert (len(reads), reads.record.valid.sum()) == (solved.sampling.reads, solved.sampling.valid_reads)
    again = model.decode(reads)
    assert again.valid and again.labels.tolist() == solved.labels.tolist()
    assert sum(again.energy.values()) == pytest.approx(true_energy(problem, again.labels))
    assert form != "cqm" or model.to_cqm().check_feasible(reads.first.sample)


def test_labels_can_be_read():
    flow, dqm = row_model(Settings(method="qubo")), row_model(Settings(method="dqm"))
    assert {("x", "3", 1), ("u", "2", "3", "cut"), ("flow", "2", "3", 1)} < set(flow.to_bqm().variables)
    assert (flow.variable("3", 1), dqm.variable(3, 1)) == (("x", "3", 1), (("x", "3"), 1))
    assert row_model().variables("3", 1) == [("parent", "3", "4", 1)]
    assert row_model(Settings(method="cqm", blocks=4)).variable("3", 0)[1].startswith("block of ")


def test_the_users_own_terms_and_variables_choose_the_read():
    model = row_model()
    bqm, maps = model.to_bqm(), list(valid_maps(model.problem))
    best = min(maps, key=partial(true_energy, model.problem))
    assert model.decode(dimod.ExactSolver().sample(bqm)).labels.tolist() == list(best) == [0, 0, 0, 1, 1]
    bqm.add_quadratic(model.variables("4", 0)[0], "mine", -40)
    solution = model.decode(dimod.ExactSolver().sample(bqm))
    assert solution.valid and solution.labels.tolist() == [0, 0, 0, 0, 1]
    assert sum(solution.energy.values()) == pytest.approx(true_energy(model.problem, solution.labels))
    assert "terms are added" in solution.remarks[0] and "mine" not in model.to_bqm().variables


def test_the_users_own_constraint_chooses_the_read():
    model = build_model(grid_problem([[0, 1, 9]], 2, seeds=["1", "3"]), Settings(method="cqm"))
    cqm = model.to_cqm()
    assert model.decode(dimod.ExactCQMSolver().sample_cqm(cqm)).labels.tolist() == [0, 0, 1]
    cqm.add_constraint(dimod.Binary(model.variable("2", 1)) == 1)
    solution = model.decode(dimod.ExactCQMSolver().sample_cqm(cqm))
    assert solution.valid and solution.labels.tolist() == [0, 1, 1]


def test_a_frequent_read_crowds_out_no_other():
    model = row_model()
    reads = dimod.ExactSolver().sample(model.to_bqm()).truncate(3)
    reads.record.num_occurrences = [10**12, 1, 2]
    solution = model.decode(reads)
    assert solution.sampling.reads == 10_000 and len(solution.sampling.sampleset.aggregate()) == 3
    assert "Only 10,000 of" in solution.remarks[0]


def test_what_does_not_fit_is_refused():
    flow, qubo = row_model(Settings(method="qubo")), Settings(method="qubo")

    def reads_of(model, numbered=False):
        bqm = model.to_bqm()
        bqm = bqm.relabel_variables_as_integers()[0] if numbered else bqm
        return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)

    swapped = build_model(replace(flow.problem, seeds=["5", "1"]), replace(qubo, weights=(1, 2, 3, 4)))
    twos = dimod.SampleSet.from_samples(dict.fromkeys(flow.to_bqm().variables, 2), "INTEGER", 0)
    for attempt, message in [
        (lambda: flow.decode(reads_of(row_model())), "none of this model's variables"),
        (lambda: flow.decode(reads_of(swapped)), "lacks 2 of"),
        (lambda: flow.decode(reads_of(row_model(replace(qubo, flow_bound=9)))), "which this model lacks"),
        (lambda: flow.decode(reads_of(row_model(), True)), "6 numbered variables"),
        (lambda: flow.decode(reads_of(swapped, True)), "has this model's energy"),
        (lambda: flow.decode(twos), "the value 2"),
        (lambda: flow.decode(twos.truncate(0)), "no reads"),
        (lambda: flow.decode({}), "not a sample set"),
        (flow.to_cqm, "Use to_bqm"),
        (lambda: flow.variable("1", 1), "seed of region 0"),
        (lambda: flow.variable("2", 2), "from 0 to 1"),
        (lambda: row_model().variable("2", 0), "Use variables"),
        (lambda: row_model(Settings()), "Choose qubo, dqm or cqm"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()
    broken = flow.decode(reads_of(flow, True))
    assert not broken.valid and "No read was valid" in broken.remarks[0]


def test_an_outside_run_is_saved_under_its_samplers_name_with_its_reads():
    model = row_model()
    decoded = model.decode(dimod.ExactSolver().sample(model.to_bqm()), "Our chip")
    data = single_run_bytes(pickle.loads(pickle.dumps(decoded)))
    (run,) = read_project(data).runs
    solution = run.solution
    assert "Our chip" in run.title and solution.valid and solution.settings == decoded.settings
    assert (
        described_settings(solution)["Sampler"] == solution.stages[0].worker == "Our chip (outside sampler)"
    )
    assert (
        solution.sampling.sampleset == decoded.sampling.sampleset and len(solution.sampling.sampleset) == 64
    )
    assert "outside" in caveat(solution) and repeat_settings(solution).sampler is None
    assert "Our chip" not in refine(solution, Settings(rounds=2)).stages[-1].worker
    with pytest.raises(InputError, match="cannot be run from here"):
        solve(solution.problem, solution.settings)
    with pytest.raises(InputError, match="damaged"):
        read_project(
            rewritten(data, lambda m: m["runs"][0]["kept_reads"].update(states=m["runs"][0]["labels"]))
        )


def test_a_run_of_a_sampler_object_is_saved_under_its_name():
    solution = solve(row_model().problem, replace(TREE, sampler=dimod.ExactSolver()))
    saved = read_project(single_run_bytes(solution)).runs[0].solution
    assert described_settings(saved)["Sampler"] == "ExactSolver (outside sampler)"


def uploaded(model, content):
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    return decode_upload(
        partial(region_model, model.problem, model.settings), File("Our chip.json", data), Monitor()
    )


@pytest.mark.parametrize("form", ["packed", "unpacked", "spin", "dqm", "cqm"])
def test_dimods_json_is_read_as_dimod_wrote_it(form):
    model = build_model(ruled(), Settings(method=form if form in ("dqm", "cqm") else "qubo"))
    if form in ("dqm", "cqm"):
        reads = random_reads(model.to_dqm() if form == "dqm" else model.to_cqm())
    else:
        reads = SteepestDescentSolver().sample(
            model.to_bqm().spin if form == "spin" else model.to_bqm(), num_reads=3, seed=1
        )
    solution = uploaded(model, reads.to_serializable(pack_samples=form != "unpacked"))
    assert solution.sampling.sampleset == model.decode(reads).sampling.sampleset
    assert solution.sampling.sampler == "Our chip (outside sampler)"


def test_a_bad_upload_is_refused(monkeypatch):
    model = row_model()
    reads = dimod.ExactSolver().sample(model.to_bqm()).truncate(2)
    good = reads.to_serializable()
    damaged = [
        pickle.dumps(reads),
        b"",
        b"[" * 100_000,
        json.dumps(good).encode()[:-9],
        model.to_bqm().to_serializable(),
        good | {"sample_data": {"data": [[1], [1, 2]]}},
        good | {"sample_data": {"data": [[-1], [1e99]]}},
        good | {"sample_data": {"data": [[1]]}},
        good | {"variable_labels": [0] * 6},
        good | {"sample_packed": False},
    ]
    for content in damaged:
        with pytest.raises(InputError, match="not a sample set in dimod's JSON"):
            uploaded(model, content)
    with pytest.raises(InputError, match="pack_samples=False"):
        uploaded(model, good | {"variable_type": "REAL"})
    assert uploaded(model, good | {"sample_type": "U2000000000", "num_variables": 10**15}).valid
    monkeypatch.setattr(upload, "MOST_READ_BITS", 11)
    for content in good, b" " * (upload.MOST_MEGABYTES * 2**20 + 1):
        with pytest.raises(InputError, match="too large"):
            uploaded(model, content)
