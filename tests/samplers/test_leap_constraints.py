"""Leap's CQM and nonlinear solvers: D-Wave's real clients against a fake service."""

import io
from dataclasses import replace

import pytest
from dwave.optimization import Model

from engine import Bound, InputError, SamplerError, Settings, Site, solve
from engine.samplers import UnansweredJob, estimate_bill
from engine.sites.sampling import estimate_site_bill
from tests.maps import grid_problem, true_energy, valid_maps
from tests.samplers.fake_service import TOKEN
from tests.samplers.test_remote import StopOnceSent

SOLVERS = {"cqm": 3, "nonlinear": 4}
HEIGHTS = [[0, 1, 7], [2, 3, 8]]


@pytest.fixture(params=SOLVERS)
def settings(request):
    return Settings(method=request.param, sampler="leap", token=TOKEN)


@pytest.fixture(scope="module")
def problem():
    return grid_problem(HEIGHTS, 2, seeds=["1", "6"])


def test_one_call_brings_back_the_optimum_at_the_price_told(service, problem, settings):
    bill = estimate_bill(problem, settings)
    solution = solve(problem, settings)
    (job,) = service.jobs
    assert solution.valid
    assert solution.sampling.valid_reads == solution.sampling.reads == (1 if settings.method == "cqm" else 2)
    assert solution.objective == pytest.approx(min(true_energy(problem, one) for one in valid_maps(problem)))
    assert job["solver"] == service.solvers[SOLVERS[settings.method]]["identity"]
    assert (bill.calls, bill.seconds) == (1, job["params"]["time_limit"])


def test_bounds_reach_the_solver(service, settings):
    problem = grid_problem(HEIGHTS, 2, seeds=["1", "6"], bounds=[Bound("areas", 3, 3)])
    solution = solve(problem, settings)
    assert solution.sampling.valid_reads == solution.sampling.reads
    assert sorted(solution.labels) == [0, 0, 0, 1, 1, 1]


def test_the_nonlinear_model_goes_with_a_feasible_start(service, problem):
    solve(problem, Settings(method="nonlinear", token=TOKEN))
    sent = Model.from_file(io.BytesIO(service.uploaded(service.jobs[0])))
    with sent.lock():
        assert sent.states.size() == 1 and sent.feasible(0)


def test_a_lost_job_is_fetched_for_its_own_model_only(service, problem, settings):
    service.mood, service.after_cancel = "busy", "COMPLETED"
    if settings.method == "cqm":
        with pytest.raises(UnansweredJob) as raised:
            solve(problem, settings, stop=StopOnceSent(service))
        said = raised.value.text
    else:  # It has the hybrid's map to return.
        said = " ".join(solve(problem, settings, stop=StopOnceSent(service)).remarks)
    assert "Its problem id is 0." in said
    service.mood = "helpful"
    fetching = replace(settings, problem_id="0")
    assert solve(problem, fetching).sampling.valid_reads
    for other in (
        grid_problem([[0, 1, 7], [2, 4, 8]], 2, seeds=["1", "6"]),
        grid_problem(HEIGHTS, 2, seeds=["1", "6"], bounds=[Bound("areas", 3, 3)]),
    ):
        with pytest.raises(InputError, match="holds another model"):
            solve(other, fetching)
    assert len(service.jobs) == 1


def test_a_failed_job_a_bad_token_and_a_missing_solver_have_their_messages(service, problem, settings):
    service.mood = "failing"
    with pytest.raises(SamplerError, match=r"job failed.*Quota exceeded for \*\*\*"):
        solve(problem, settings)
    with pytest.raises(SamplerError, match="refused the token"):
        solve(problem, replace(settings, token="WRONG"))
    del service.solvers[SOLVERS[settings.method]]
    with pytest.raises(SamplerError, match="no solver of this kind"):
        solve(problem, settings)


@pytest.mark.parametrize(
    ("method", "limit", "what"),
    [
        ("cqm", "number_of_variables", "variables"),
        ("cqm", "number_of_constraints", "constraints"),
        ("cqm", "number_of_biases", "biases"),
        ("nonlinear", "number_of_nodes", "nodes"),
        ("nonlinear", "state_size", "bytes of state"),
        ("nonlinear", "decision_state_size", "bytes of decisions"),
    ],
)
def test_a_model_over_a_limit_is_not_sent(service, problem, method, limit, what):
    service.solvers[SOLVERS[method]]["properties"][f"maximum_{limit}"] = 3
    with pytest.raises(SamplerError, match=rf"{what}, and .* takes 3\..*--blocks"):
        solve(problem, Settings(method=method, sampler="leap", token=TOKEN))
    assert not service.uploads


@pytest.mark.parametrize("sampler", ["qpu", "simulated-qpu"])
def test_a_qpu_takes_neither_model(problem, settings, sampler):
    with pytest.raises(InputError, match=r"takes no constraints|only Leap's nonlinear solver"):
        solve(problem, replace(settings, sampler=sampler))


def test_refining_keeps_within_its_bill(service, settings):
    problem = grid_problem([[0, 1, 7, 3], [2, 3, 8, 1]], 2, seeds=["1", "8"])
    settings = replace(settings, refine=True, max_calls=3, blocks=4)
    bill = estimate_bill(problem, settings)
    assert solve(problem, settings).valid
    assert 1 < len(service.jobs) <= bill.calls == 3
    assert {job["solver"]["name"] for job in service.jobs} == {bill.model.solver, bill.rounds.solver}


def test_a_sites_cqm_goes_to_leap_at_the_price_told(service):
    site = Site(grid_problem([[1, 9], [2, 1]], 1).areas, cost="a", include=["1", "4"])
    settings = Settings(method="cqm", sampler="leap", token=TOKEN)
    bill, found = estimate_site_bill(site, settings), solve(site, settings)
    (job,) = service.jobs
    assert (found.valid, found.cost, found.optimal) == (True, 4, False)
    assert (bill.calls, bill.seconds) == (1, job["params"]["time_limit"])
