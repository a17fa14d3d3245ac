"""A small stand-in for D-Wave's Solver API on loopback, for the real clients to talk to."""

import base64
import hashlib
import io
import json
import threading
import zlib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import product
from urllib.parse import parse_qs, urlparse

import dimod
import numpy as np
from dimod.serialization.fileview import load
from dwave.cloud.testing import mocks
from dwave.optimization import Model
from dwave.samplers import SimulatedAnnealingSampler
from scipy.optimize import LinearConstraint, milp

TOKEN = "TEST-5ecre7-0123456789abcdef"


# In microseconds: a job costs 15,000, and a read 250.
TIMING = {
    "version": "1.0.0",
    "typical_programming_time": 14_000,
    "default_programming_thermalization": 1000,
    "default_annealing_time": 20,
    "qpu_delay_time_per_sample": 30,
    "readout_time_model": "pwl_linear",
    "readout_time_model_parameters": [1, 6000, 200, 200],
    "default_readout_thermalization": 0,
    "decorrelation_max_nominal_anneal_time": 2000,
    "decorrelation_time_range": [500, 10_000],
    **{
        f"reverse_annealing_{reinit}_reinit_{what}_time_delta": 0
        for reinit in ("with", "without")
        for what in ("prog", "delay")
    },
}


class FakeService(ThreadingHTTPServer):
    """`mood` is "helpful", "failing" (jobs fail), "stalling" (jobs never start), "busy" (jobs never end),
    "silent" (no reply) or "deaf" (jobs arrive, but are not acknowledged).

    It hangs up on the next `dropped_polls` questions about a job. A request to cancel a running job is taken
    (202), and the job then turns `after_cancel`. `refusal` is the HTTP status for any new job, and the
    answers of `expired` jobs are gone (410).
    """

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.mood = "helpful"
        self.dropped_polls = 0
        self.after_cancel = "CANCELLED"
        self.refusal = None
        self.expired = []
        self.asked_to_cancel = []
        self.closing = threading.Event()
        self.jobs = []
        self.cancelled = []
        self.uploads = {}
        self.solvers = [
            mocks.qpu_pegasus_solver_data(4, name="fake_qpu"),
            mocks.hybrid_bqm_solver_data(name="fake_bqm"),
            mocks.hybrid_dqm_solver_data(name="fake_dqm"),
            mocks.hybrid_cqm_solver_data(name="fake_cqm"),
            mocks.hybrid_nl_solver_data(name="fake_nl"),
        ]
        self.solvers[0]["properties"] |= {
            "problem_timing_data": TIMING,
            "problem_run_duration_range": [0, 1e6],
        }

    @property
    def endpoint(self):
        return f"http://127.0.0.1:{self.server_port}/"

    @property
    def environment(self):
        """The variables that send all of a client's requests here."""
        return {f"DWAVE_{kind}API_ENDPOINT": self.endpoint for kind in ("", "LEAP_", "METADATA_")}

    def handle_error(self, request, client_address):
        if not self.closing.is_set():
            super().handle_error(request, client_address)

    def status(self, number, with_answer=True):
        job = self.jobs[number]
        known = {"id": str(number), "submitted_on": "2025-01-01T00:00:00Z"}
        known |= {key: job.get(key) for key in ("type", "solver", "label")}
        if number in self.cancelled:
            return known | {"status": "CANCELLED"}
        if self.mood == "failing":
            return known | {"status": "FAILED", "error_message": f"Quota exceeded for {TOKEN}"}
        has_finished = number in self.asked_to_cancel and self.after_cancel == "COMPLETED"
        if self.mood in ("stalling", "busy") and not has_finished:
            return known | {"status": "PENDING" if self.mood == "stalling" else "IN_PROGRESS"}
        if not with_answer:
            return known | {"status": "COMPLETED"}
        if job["type"] == "nl":
            url = f"{self.endpoint}problems/{number}/answer/data/"
            answer = {"format": "binary-ref", "auth_method": "sapi-token", "url": url, "timing": charge(job)}
        else:
            answer = self.qpu_answer(job) if job["data"]["format"] == "qp" else self.hybrid_answer(job)
        return known | {"status": "COMPLETED", "answer": answer}

    def uploaded(self, job):
        return b"".join(self.uploads[job["data"]["data"]].values())

    def qpu_answer(self, job):
        """Anneal the embedded problem, qubit by qubit, as it arrived."""
        chip = self.solvers[0]["properties"]
        linear, quadratic = (np.frombuffer(base64.b64decode(job["data"][part])) for part in ("lin", "quad"))
        biases = {
            qubit: bias for qubit, bias in zip(chip["qubits"], linear, strict=True) if not np.isnan(bias)
        }
        couplers = [tuple(pair) for pair in chip["couplers"] if pair[0] in biases and pair[1] in biases]
        vartype = "SPIN" if job["type"] == "ising" else "BINARY"
        bqm = dimod.BQM(biases, dict(zip(couplers, quadratic, strict=True)), 0, vartype)
        reads = (
            SimulatedAnnealingSampler()
            .sample(bqm, num_reads=job["params"]["num_reads"], num_sweeps=200, seed=1)
            .aggregate()
        )
        return {
            "format": "qp",
            "num_variables": max(chip["qubits"]) + 1,
            "active_variables": encoded(list(reads.variables), "<i4"),
            "solutions": encoded(np.packbits(reads.record.sample > 0, axis=1), "u1"),
            "energies": encoded(reads.record.energy, "<f8"),
            "num_occurrences": encoded(reads.record.num_occurrences, "<i4"),
            "timing": {"qpu_access_time": 12_000},
        }

    def hybrid_answer(self, job):
        model = load(self.uploaded(job))
        if job["type"] == "dqm":
            best = dimod.ExactDQMSolver().sample_dqm(model).truncate(1)
        elif job["type"] == "cqm":
            best = best_of_cqm(model)
        else:
            best = SimulatedAnnealingSampler().sample(model, num_reads=20, seed=1).truncate(1)
        best.info.update(charge(job))
        return {"format": "bq", "data": best.to_serializable(pack_samples=False)}

    def nonlinear_states(self, job):
        """The best feasible state by brute force, and then the initial one."""
        model = Model.from_file(io.BytesIO(self.uploaded(job)))
        decision = next(model.iter_decisions())
        initial = decision.state(0).copy()
        tops = np.broadcast_to(decision.upper_bound(), initial.shape)

        def rank(state):
            decision.set_state(0, state)
            return not model.feasible(0), float(model.objective.state(0))

        with model.lock():
            best = min(product(*(range(int(top) + 1) for top in tops)), key=rank)
            model.states.resize(2)
            decision.set_state(0, best)
            decision.set_state(1, initial)
        with model.states.to_file() as file:
            return file.read()


@contextmanager
def running_service(poll_seconds=0.01):
    with FakeService() as server:
        threading.Thread(target=server.serve_forever, args=(poll_seconds,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def charge(job):
    """In microseconds. Leap often charges a little less than was asked for."""
    return {"charge_time": round(job["params"]["time_limit"] * 1e6) - 200_000}


def best_of_cqm(cqm):
    """As floats, like Leap's. HiGHS takes a product of two bits as a third, held to it by three rows."""
    expressions = [cqm.objective, *(constraint.lhs for constraint in cqm.constraints.values())]
    pairs = dict.fromkeys(frozenset(pair) for expression in expressions for pair in expression.quadratic)
    column = {name: index for index, name in enumerate([*cqm.variables, *pairs])}

    def row(terms):
        values = np.zeros(len(column))
        for name, bias in terms.items():
            values[column[name]] = bias
        return values

    def terms_of(expression):
        return {**expression.linear, **{frozenset(pair): bias for pair, bias in expression.quadratic.items()}}

    rows = []
    for constraint in cqm.constraints.values():
        side, sense = constraint.rhs - constraint.lhs.offset, constraint.sense.value
        limits = (-np.inf if sense == "<=" else side), (np.inf if sense == ">=" else side)
        rows.append(LinearConstraint(row(terms_of(constraint.lhs)), *limits))
    for pair in pairs:
        assert len(pair) == 2 and all(cqm.vartype(bit) is dimod.BINARY for bit in pair)
        rows += [LinearConstraint(row({pair: 1, bit: -1}), ub=0) for bit in pair]
        rows.append(LinearConstraint(row({pair: -1} | dict.fromkeys(pair, 1)), ub=1))
    ranges = [(cqm.lower_bound(v), cqm.upper_bound(v)) for v in cqm.variables] + [(0, 1)] * len(pairs)
    whole = [cqm.vartype(v) is not dimod.REAL for v in cqm.variables] + [True] * len(pairs)
    found = milp(
        row(terms_of(cqm.objective)), integrality=whole, bounds=np.transpose(ranges), constraints=rows
    )
    values = np.zeros(len(column)) if found.x is None else np.where(whole, found.x.round(), found.x)
    return dimod.SampleSet.from_samples_cqm(([values[: len(cqm.variables)]], cqm.variables), cqm)


def encoded(values, dtype):
    return base64.b64encode(np.asarray(values, dtype=dtype).tobytes()).decode()


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        url = urlparse(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.headers.get("Content-Encoding") == "deflate":
            body = zlib.decompress(body)
        route = url.path.strip("/").split("/")
        if self.server.mood == "silent":
            self.server.closing.wait()
        elif route[0] == "regions":
            region = {"code": "eu-central-1", "name": "Europe", "endpoint": self.server.endpoint}
            self.send(
                json.dumps([region]).encode(), "application/vnd.dwave.metadata.regions+json; version=1.0.0"
            )
        elif self.headers.get("X-Auth-Token") != TOKEN:
            self.fail(401, "Invalid token or access denied")
        elif route[0] == "solvers":
            self.solvers(route[2:])
        elif route[0] == "bqm":
            self.upload(route[2:], body)
        elif self.command == "POST" and self.server.refusal:
            self.fail(self.server.refusal, f"Not accepted from {TOKEN}")
        elif self.command == "POST":
            self.submit(json.loads(body))
        elif self.server.dropped_polls:
            self.server.dropped_polls -= 1
        else:
            self.problems(route[1:], parse_qs(url.query))

    do_GET = do_POST = do_PUT = do_DELETE = answer

    def submit(self, jobs):
        first = len(self.server.jobs)
        self.server.jobs += jobs
        if self.server.mood != "deaf":
            numbers = range(first, first + len(jobs))
            self.reply([{"id": str(number), "status": "PENDING"} for number in numbers], "problems")

    def problems(self, route, query):
        server = self.server
        asked = route[:1] or query["id"][0].split(",")
        numbers = [number for number in range(len(server.jobs)) if str(number) in asked]
        if not route:
            self.reply([server.status(number, with_answer=False) for number in numbers], "problems")
        elif not numbers:
            self.fail(404, "Problem does not exist")
        elif route[1:]:
            self.send(server.nonlinear_states(server.jobs[numbers[0]]), "application/octet-stream")
        elif self.command == "DELETE":
            self.cancel(numbers[0])
        elif numbers[0] in server.expired:
            self.fail(410, "Problem answer has expired")
        else:
            self.reply(server.status(numbers[0]), "problem")

    def cancel(self, number):
        server = self.server
        state = server.status(number, with_answer=False)["status"]
        server.asked_to_cancel.append(number)
        if state == "PENDING":
            server.cancelled.append(number)
            self.reply(server.status(number), "problem")
        elif state == "IN_PROGRESS":
            server.cancelled += [number] * (server.after_cancel == "CANCELLED")
            self.fail(202, "Attempting to cancel problem in progress.", "problem")
        else:
            self.fail(409, "Problem has been finished.")

    def fail(self, status, message, kind=None):
        self.reply({"error_code": status, "error_msg": message}, kind, status)

    def solvers(self, name):
        named = [solver for solver in self.server.solvers if [solver["identity"]["name"]] == name]
        if not name:
            self.reply(self.server.solvers, "solver-definition-list")
        elif named:
            self.reply(named[0], "solver-definition")
        else:
            self.fail(404, "Solver does not exist")

    def upload(self, route, body):
        uploads = self.server.uploads
        if not route:
            name = f"upload{len(uploads)}"
            uploads[name] = {}
            self.reply({"id": name})
        elif route[1] == "status":
            parts = [
                {"part_number": number, "checksum": hashlib.md5(part).hexdigest()}
                for number, part in uploads[route[0]].items()
            ]
            self.reply({"status": "UPLOAD_IN_PROGRESS", "parts": parts})
        else:
            if route[1] == "part":
                uploads[route[0]][int(route[2])] = body
            self.reply({})

    def reply(self, content, kind=None, status=200):
        media = f"application/vnd.dwave.sapi.{kind}+json; version=3.0.0" if kind else "application/json"
        self.send(json.dumps(content).encode(), media, status)

    def send(self, data, media, status=200):
        self.send_response(status)
        self.send_header("Content-Type", media)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *arguments):
        pass
