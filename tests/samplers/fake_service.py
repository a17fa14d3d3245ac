"""A small stand-in for D-Wave's Solver API on loopback, for the real clients to talk to."""

import base64
import hashlib
import json
import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import dimod
import numpy as np
from dimod.serialization.fileview import load
from dwave.cloud.testing import mocks
from dwave.samplers import SimulatedAnnealingSampler

TOKEN = "TEST-5ecre7-0123456789abcdef"


class FakeService(ThreadingHTTPServer):
    """`mood` is "helpful", "failing" (jobs fail), "stalling" (jobs never end) or "silent" (no reply)."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.mood = "helpful"
        self.closing = threading.Event()
        self.jobs = []
        self.uploads = {}
        self.solvers = [
            mocks.qpu_pegasus_solver_data(4, name="fake_qpu"),
            mocks.hybrid_bqm_solver_data(name="fake_bqm"),
            mocks.hybrid_dqm_solver_data(name="fake_dqm"),
        ]

    @property
    def endpoint(self):
        return f"http://127.0.0.1:{self.server_port}/"

    def handle_error(self, request, client_address):
        if not self.closing.is_set():
            super().handle_error(request, client_address)

    def status(self, number):
        job = self.jobs[number]
        known = {"id": str(number), "type": job["type"], "solver": job["solver"], "label": job.get("label")}
        if self.mood == "failing":
            return known | {"status": "FAILED", "error_message": f"Quota exceeded for {TOKEN}"}
        if self.mood == "stalling":
            return known | {"status": "PENDING"}
        answer = self.qpu_answer(job) if job["data"]["format"] == "qp" else self.hybrid_answer(job)
        return known | {"status": "COMPLETED", "answer": answer}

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
        model = load(b"".join(self.uploads[job["data"]["data"]].values()))
        if job["type"] == "dqm":
            best = dimod.ExactDQMSolver().sample_dqm(model).truncate(1)
        else:
            best = SimulatedAnnealingSampler().sample(model, num_reads=20, seed=1).truncate(1)
        return {"format": "bq", "data": best.to_serializable(pack_samples=False)}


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
        elif self.headers.get("X-Auth-Token") != TOKEN:
            self.reply({"error_code": 401, "error_msg": "Invalid token or access denied"}, status=401)
        elif route[0] == "solvers":
            self.solvers(route[2:])
        elif route[0] == "bqm":
            self.upload(route[2:], body)
        elif self.command == "POST":
            first = len(self.server.jobs)
            self.server.jobs += json.loads(body)
            pending = [
                {"id": str(number), "status": "PENDING"} for number in range(first, len(self.server.jobs))
            ]
            self.reply(pending, "problems")
        else:
            numbers = parse_qs(url.query)["id"][0].split(",")
            self.reply([self.server.status(int(number)) for number in numbers], "problems")

    do_GET = do_POST = do_PUT = answer

    def solvers(self, name):
        named = [solver for solver in self.server.solvers if [solver["identity"]["name"]] == name]
        if not name:
            self.reply(self.server.solvers, "solver-definition-list")
        elif named:
            self.reply(named[0], "solver-definition")
        else:
            self.reply({"error_code": 404, "error_msg": "Solver does not exist"}, status=404)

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
        data = json.dumps(content).encode()
        self.send_response(status)
        media = f"application/vnd.dwave.sapi.{kind}+json; version=3.0.0" if kind else "application/json"
        self.send_header("Content-Type", media)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *arguments):
        pass
