"""D-Wave's real clients against a fake service."""

import logging
import pickle
import threading
import traceback

import pytest

from engine import SamplerError, Settings, solve
from engine.samplers import has_token
from tests.maps import grid_problem, is_contiguous, network, random_problem, true_energy, valid_maps
from tests.samplers.fake_service import TOKEN

ROUTES = [
    ("qubo", "qpu"),
    ("dqm", "qpu"),
    ("qubo", "leap"),
    ("dqm", "leap"),
    ("hybrid", "qpu"),
    ("hybrid", "leap"),
]
CLIENTS = [("qubo", "qpu"), ("qubo", "leap"), ("dqm", "leap"), ("hybrid", "leap")]


@pytest.fixture(scope="module")
def problem():
    return grid_problem([[0, 1, 7], [2, 9, 8]], 2, seeds=["1", "6"])


def ask(problem, method, sampler, stop=None, **options):
    settings = Settings(method=method, model="tree", sampler=sampler, **{"token": TOKEN} | options)
    return solve(problem, settings, stop=stop)


@pytest.mark.parametrize(("method", "sampler"), ROUTES[:4])
def test_one_call_brings_back_the_optimum(service, problem, method, sampler):
    solution = ask(problem, method, sampler)
    assert solution.valid
    assert solution.objective == min(true_energy(problem, labels) for labels in valid_maps(problem))
    expected_solver = "fake_qpu" if sampler == "qpu" else "fake_dqm" if method == "dqm" else "fake_bqm"
    assert [job["solver"]["name"] for job in service.jobs] == [expected_solver]
    assert solution.sampling.reads == (20 if sampler == "qpu" else 1)
    assert "quantum" in solution.sampling.sampler


def test_the_qpu_reports_its_chains(service, problem):
    remarks = " ".join(ask(problem, "qubo", "qpu", chain_strength=123.0).remarks)
    assert "chain strength of 123" in remarks
    assert "Chain breaks: " in remarks
    assert "QPU time: 12 ms" in remarks


@pytest.mark.parametrize("sampler", ["qpu", "leap"])
def test_the_hybrid_method_keeps_to_its_cap(service, sampler):
    problem = random_problem(20, 3, 1)
    solution = ask(problem, "hybrid", sampler, max_calls=3, anneal=False)
    assert is_contiguous(network(problem), solution.labels, 3)
    assert len(service.jobs) == 3
    assert any("cap of 3 calls" in remark for remark in solution.remarks)


def test_seeds_for_a_direct_model_are_not_billed(service):
    ask(grid_problem([[0, 1, 7], [2, 9, 8]], 2), "qubo", "leap")
    assert len(service.jobs) == 1


def test_the_token_may_come_from_the_config_or_the_environment(
    service, problem, no_real_service, monkeypatch
):
    assert not has_token()
    no_real_service.write_text(f"[defaults]\ntoken = {TOKEN}\n")
    assert has_token()
    assert ask(problem, "qubo", "leap", token=None).valid
    no_real_service.write_text("[defaults]\n")
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    assert ask(problem, "qubo", "leap", token=None).valid


@pytest.mark.parametrize(("method", "sampler"), CLIENTS)
@pytest.mark.parametrize(
    ("mood", "options", "message"),
    [
        ("helpful", {"token": None}, "No D-Wave token"),
        ("helpful", {"token": "WRONG-token"}, "refused the token"),
        ("helpful", {"token": "two\nlines"}, "characters that no token has"),
        ("helpful", {"solver": "Disadvantage"}, "no solver 'Disadvantage'"),
        ("failing", {}, "job failed.*Quota exceeded"),
        ("stalling", {"service_timeout": 0.5}, "did not answer within 0.5 s"),
        ("silent", {"service_timeout": 0.3}, "did not answer within 0.3 s"),
    ],
)
def test_each_failure_has_its_message(service, method, sampler, mood, options, message):
    service.mood = mood
    if mood == "stalling" and method == "dqm":
        # The DQM client adds its 5 s of solver time to the wait; the other clients cover this case.
        service.mood = "silent"
    problem = (
        random_problem(12, 2, 1) if method == "hybrid" else grid_problem([[0, 1, 7]], 2, seeds=["1", "3"])
    )
    if mood == "stalling":
        service.solvers[1]["properties"]["minimum_time_limit"] = [[1, 0.1], [1000, 0.1]]
    with pytest.raises(SamplerError, match=message) as raised:
        ask(problem, method, sampler, **options)
    assert TOKEN not in "".join(traceback.format_exception(raised.value))


def test_an_account_with_no_qpu(service, problem):
    del service.solvers[0]
    with pytest.raises(SamplerError, match="no solver of this kind"):
        ask(problem, "qubo", "qpu")


def test_a_service_that_hangs_up(service, problem):
    service.RequestHandlerClass = lambda *arguments: None
    with pytest.raises(SamplerError, match="cannot be reached"):
        ask(problem, "qubo", "leap")


@pytest.mark.parametrize(("areas", "timeout"), [(60, 60.0), (18, 1.5)])
def test_no_embedding_bills_nothing(service, areas, timeout):
    """The first model has more couplings than the chip has couplers; the second defeats the search."""
    with pytest.raises(SamplerError, match="No embedding was found"):
        ask(random_problem(areas, 3, 1), "qubo", "qpu", service_timeout=timeout)
    assert not service.jobs


def test_a_model_over_leaps_limit_is_not_sent(service, problem):
    service.solvers[2]["properties"]["maximum_number_of_variables"] = 3
    with pytest.raises(SamplerError, match=r"4 variables.*takes 3"):
        ask(problem, "dqm", "leap")
    assert not service.uploads


class StopOnceSent(threading.Event):
    def __init__(self, service):
        super().__init__()
        self.service = service

    def is_set(self):
        return bool(self.service.jobs)


def test_stop_ends_the_wait(service, problem):
    service.mood = "stalling"
    with pytest.raises(SamplerError, match="Stopped before"):
        ask(problem, "qubo", "leap", stop=StopOnceSent(service))
    service.jobs.clear()
    solution = ask(random_problem(20, 2, 1), "hybrid", "leap", stop=StopOnceSent(service))
    assert (solution.valid, solution.origin, len(service.jobs)) == (True, "stopped", 1)


def test_the_token_is_in_no_log_and_no_solution(service, problem, caplog):
    for name in ("", "dwave.cloud"):
        caplog.set_level(1, logger=name)
    solution = ask(problem, "qubo", "leap")
    assert any(
        record.name.startswith("dwave.cloud") and record.levelno <= logging.DEBUG for record in caplog.records
    )
    assert TOKEN not in caplog.text
    assert TOKEN.encode() not in pickle.dumps(solution)
