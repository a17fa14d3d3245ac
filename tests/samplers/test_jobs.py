"""Nothing paid for is lost, and nothing is paid for unawares. D-Wave's real clients meet a fake service."""

import base64
from dataclasses import replace

import dimod
import numpy as np
import pytest
from dwave.cloud.regions import get_regions
from dwave.cloud.testing import mocks
from dwave.embedding.chain_strength import uniform_torque_compensation

from engine import InputError, SamplerError, Settings, solve
from engine.progress import Monitor
from engine.samplers import SAMPLERS, UnansweredJob, estimate_bill, last_chain_report
from engine.samplers.dwave import jobs
from engine.samplers.dwave.solvers.qpu import Qpu
from tests.maps import grid_problem, random_problem
from tests.samplers.fake_service import TOKEN
from tests.samplers.test_remote import StopOnceSent, ask
from tests.samplers.test_simulated_qpu import dense, ring

DIRECT = [("qubo", "qpu"), ("qubo", "leap"), ("dqm", "leap")]


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(jobs, "RETRY_SECONDS", 0.01)


@pytest.fixture(scope="module")
def problem():
    return grid_problem([[0, 1, 7]], 2, seeds=["1", "3"])


def test_dropped_polls_are_retried_and_the_job_is_sent_once(service, problem):
    service.dropped_polls = 14
    assert ask(problem, "qubo", "leap").valid
    assert (service.dropped_polls, len(service.jobs)) == (0, 1)


def test_a_job_lost_to_the_network_is_named_and_can_be_fetched(service, problem):
    service.dropped_polls = 10**6
    service.solvers[1]["properties"]["minimum_time_limit"] = [[1, 0.1], [1000, 0.1]]
    with pytest.raises(UnansweredJob, match=r"problem id is 0\..*--problem-id") as raised:
        ask(problem, "qubo", "leap", service_timeout=2)
    service.dropped_polls = 0
    assert ask(problem, "qubo", "leap", problem_id=raised.value.problem_id).valid
    assert len(service.jobs) == 1


@pytest.mark.parametrize(("method", "sampler"), DIRECT)
def test_a_job_that_outruns_its_cancelling_is_fetched_later(service, problem, method, sampler):
    service.mood, service.after_cancel = "busy", "COMPLETED"
    with pytest.raises(UnansweredJob, match="too soon to be cancelled, and is billed") as raised:
        ask(problem, method, sampler, stop=StopOnceSent(service))
    assert (raised.value.problem_id, raised.value.option, service.cancelled) == ("0", "problem_id", [])
    service.mood = "helpful"
    fetched = ask(problem, method, sampler, problem_id=" 0 ")
    assert len(service.jobs) == 1
    assert "not sent again" in fetched.remarks[0]
    assert list(fetched.labels) == list(ask(problem, method, sampler).labels)
    with pytest.raises(InputError, match="holds another model"):
        ask(grid_problem([[0, 6, 7]], 2, seeds=["1", "3"]), method, sampler, problem_id="0")


@pytest.mark.parametrize(
    ("mood", "ending"), [("stalling", "stop"), ("stalling", "timeout"), ("busy", "stop")]
)
def test_a_job_is_cancelled(service, problem, mood, ending):
    service.mood = mood
    options = {"stop": StopOnceSent(service)} if ending == "stop" else {"service_timeout": 2}
    with pytest.raises(UnansweredJob, match="job 0 was cancelled, and is not billed") as raised:
        ask(problem, "qubo", "qpu", **options)
    assert (service.cancelled, raised.value.cancelled, raised.value.problem_id) == ([0], True, "0")
    with pytest.raises(SamplerError, match="was cancelled at D-Wave"):
        ask(problem, "qubo", "qpu", problem_id="0")


def test_a_cancelling_that_is_not_confirmed_is_not_called_free(service, problem, monkeypatch):
    monkeypatch.setattr(jobs, "CANCEL_SECONDS", 1.0)
    service.mood, service.after_cancel = "busy", "IN_PROGRESS"
    with pytest.raises(UnansweredJob, match="may still finish and be billed") as raised:
        ask(problem, "qubo", "leap", stop=StopOnceSent(service))
    assert not raised.value.cancelled


def test_a_timeout_leaves_a_running_job_to_finish(service, problem):
    service.mood = "busy"
    with pytest.raises(UnansweredJob, match="may still finish and be billed"):
        ask(problem, "qubo", "qpu", service_timeout=2)
    assert not service.asked_to_cancel


def test_stopped_rounds_cancel_their_job_and_do_not_count_it(service):
    service.mood = "busy"
    said = " ".join(ask(random_problem(20, 2, 1), "rounds", "leap", stop=StopOnceSent(service)).remarks)
    assert service.cancelled == [0] and "fake_bqm: 0." in said and "job 0 was cancelled" in said


@pytest.mark.parametrize(("status", "sampler"), [(400, "qpu"), (403, "leap"), (429, "leap")])
def test_a_refused_job_is_not_billed(service, problem, status, sampler):
    service.refusal = status
    with pytest.raises(SamplerError, match=r"not billed: Not accepted from \*\*\*") as raised:
        ask(problem, "qubo", sampler)
    assert not isinstance(raised.value, UnansweredJob)


def test_an_expired_answer_is_not_waited_for(service, problem):
    ask(problem, "qubo", "leap")
    service.expired = [0]
    with pytest.raises(SamplerError, match="has expired") as raised:
        ask(problem, "qubo", "leap", problem_id="0")
    assert "may still finish" not in raised.value.text


def test_a_job_is_fetched_from_the_configured_region(service, problem, monkeypatch, tmp_path):
    monkeypatch.delenv("DWAVE_API_ENDPOINT")
    monkeypatch.delenv("DWAVE_LEAP_API_ENDPOINT")
    monkeypatch.setenv("DWAVE_API_REGION", "eu-central-1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert [region.endpoint for region in get_regions(service.endpoint)] == [service.endpoint]
    ask(problem, "qubo", "leap")
    assert ask(problem, "qubo", "leap", problem_id="0").valid and len(service.jobs) == 1


@pytest.mark.parametrize(("method", "solver"), [("dqm", 2), ("nonlinear", 4)])
def test_the_quota_is_estimated_and_the_charge_is_told(service, problem, method, solver):
    service.solvers[solver]["properties"]["quota_conversion_rate"] = 20
    settings = Settings(method=method, sampler="leap", token=TOKEN)
    bill = estimate_bill(problem, settings)
    assert (bill.seconds, bill.quota_seconds) == (5, 0.25)
    said = " ".join(solve(problem, settings).remarks)
    assert "Solver time charged: 4.8 s, which uses 0.24 s of the account's quota" in said


def test_a_job_that_is_not_acknowledged_is_not_sent_again(service, problem):
    service.mood = "deaf"
    with pytest.raises(UnansweredJob, match="If the job arrived") as raised:
        ask(problem, "qubo", "leap")
    assert len(service.jobs) == 1
    assert service.jobs[0]["label"] in raised.value.text


@pytest.mark.parametrize(
    ("method", "sampler", "problem_id", "message"),
    [
        ("qubo", "leap", "7", "has no job"),
        ("qubo", "leap", "0/answer", "has no job"),
        ("qubo", "qpu", "0", "another kind of solver"),
        ("hybrid", "leap", "0", "a direct method's job"),
        ("qubo", "tabu", "0", "a direct method's job"),
    ],
)
def test_an_id_that_does_not_fit_is_refused(service, problem, method, sampler, problem_id, message):
    ask(problem, "qubo", "leap")
    with pytest.raises(InputError, match=message) as raised:
        ask(problem, method, sampler, problem_id=problem_id)
    assert (raised.value.option, len(service.jobs)) == ("problem_id", 1)


def on_qpu(qubo, **options):
    qpu = Qpu(Settings(method="qubo", token=TOKEN, **options), Monitor(), whole=True)
    try:
        return qpu.sample(qubo, 5), qpu.chains.last
    finally:
        qpu.close()


def test_a_searched_embedding_is_recovered_or_the_answer_refused(service):
    reads, chains = on_qpu(ring(60), random_seed=4, chain_strength=3.0)
    fetched, fetched_chains = on_qpu(ring(60), problem_id="0")
    assert (fetched, fetched_chains) == (reads, chains)
    chip = service.solvers[0]["properties"]
    dead = chains.embedding[0][0]
    with_it = service.qpu_answer(service.jobs[0])
    service.qpu_answer = lambda job: with_it
    chip["qubits"] = [qubit for qubit in chip["qubits"] if qubit != dead]
    chip["couplers"] = [pair for pair in chip["couplers"] if dead not in pair]
    with pytest.raises(SamplerError, match="cannot be made again"):
        on_qpu(ring(60), problem_id="0")


def test_the_automatic_chain_strength_is_oceans(service):
    qubo = dense(12)
    with SAMPLERS["qpu"].open(Settings(token=TOKEN), Monitor()) as sampler:
        reads = sampler.sample(qubo, 1, 1, 1)
    oceans = uniform_torque_compensation(qubo.spin)
    assert np.frombuffer(base64.b64decode(service.jobs[0]["data"]["quad"])).min() == pytest.approx(-oceans)
    assert last_chain_report(sampler).chain_strength == pytest.approx(oceans)
    assert len(last_chain_report(sampler).drawing().positions) == last_chain_report(sampler).qubits
    assert reads.first.energy == pytest.approx(dimod.ExactSolver().sample(qubo).first.energy)


def test_reads_are_held_to_the_longest_job(service, problem):
    service.solvers[0]["properties"]["problem_run_duration_range"] = [0, 25_100]
    solution = ask(problem, "qubo", "qpu", reads=100)
    assert service.jobs[0]["params"]["num_reads"] == solution.sampling.reads == 40
    assert any("40 of the 100 reads" in remark for remark in solution.remarks)


def test_leaps_minimum_time_is_told_where_it_overrides_the_limit(service, problem):
    def told(time_limit):
        remarks = ask(problem, "dqm", "leap", time_limit=time_limit).remarks
        return any("minimum time for this model is 5 s" in remark for remark in remarks)

    assert (told(2), told(600), told(10**6)) == (True, False, False)
    short, long, longest = (job["params"]["time_limit"] for job in service.jobs)
    assert short == 5 < long <= 600 < longest == 3600


def test_a_solver_in_the_config_serves_its_own_kind_only(service, problem, monkeypatch):
    service.solvers.append(mocks.hybrid_bqm_solver_data(name="older_bqm", version="0.5"))
    monkeypatch.setenv("DWAVE_API_SOLVER", "older_bqm")
    solutions = [ask(problem, *route) for route in DIRECT]
    assert [job["solver"]["name"] for job in service.jobs] == ["fake_qpu", "older_bqm", "fake_dqm"]
    assert ["so another was used" in " ".join(one.remarks) for one in solutions] == [True, False, True]
    with pytest.raises(SamplerError, match="no solver 'older_bqm' of this kind"):
        ask(problem, "dqm", "leap", solver="older_bqm")


@pytest.mark.parametrize(("method", "sampler"), DIRECT)
def test_the_bill_is_what_is_then_asked_for(service, problem, method, sampler):
    settings = Settings(method=method, model="tree", sampler=sampler, token=TOKEN, reads=40)
    bill = estimate_bill(problem, settings)
    assert not service.jobs and not service.uploads
    solve(problem, settings)
    (job,) = service.jobs
    assert (bill.calls, bill.model.solver) == (1, job["solver"]["name"])
    assert bill.seconds == pytest.approx(job["params"].get("time_limit", 0.015 + 40 * 0.00025))
    assert estimate_bill(problem, replace(settings, refine=True, rounds=6)).calls == 7


@pytest.mark.parametrize(("max_calls", "rounds"), [(2, None), (9, 2), (2, 9)])
def test_a_hybrid_run_keeps_within_its_bill(service, max_calls, rounds):
    problem = random_problem(20, 3, 1)
    settings = Settings(sampler="leap", token=TOKEN, anneal=False, max_calls=max_calls, rounds=rounds)
    bill = estimate_bill(problem, settings)
    solve(problem, settings)
    assert len(service.jobs) == bill.calls == 2
    assert sum(job["params"]["time_limit"] for job in service.jobs) <= bill.seconds
