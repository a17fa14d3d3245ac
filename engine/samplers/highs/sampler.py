"""HiGHS's row in the table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.errors import SamplerError
from engine.methods import METHODS
from engine.samplers.base import Answer, Request, Sampler

if TYPE_CHECKING:
    import dimod

    from engine.models import Model

DEFAULT_SECONDS = 30.0


class Highs(Sampler):
    name = "highs"
    label = "HiGHS branch and bound (classical)"
    help = (
        "An integer programming solver, on this computer. It returns one read, and suits a few dozen areas "
        f"or blocks. With no time limit it takes up to {DEFAULT_SECONDS:g} s."
    )

    def refusal(self, method: str, model: str) -> str | None:
        return None if METHODS[method].form == "cqm" else "HiGHS takes only the CQM."

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        raise SamplerError("HiGHS takes only the CQM. Choose another sampler.")

    def sample_model(self, request: Request) -> Answer:
        (sampleset, status), model = self.run(request), request.model
        scope = " of these blocks around these seeds" if model.blocks.merged else " around these seeds"
        if model.flow_bound < len(model.free_areas):
            scope += f", with flows of at most {model.flow_bound}"
        return Answer(sampleset, (verdict(request, status, bool(len(sampleset)), "map", scope),))

    def run(self, request: Request) -> tuple[dimod.SampleSet, int]:
        """One read, or none if it found no feasible state; and the status."""
        import dimod

        from engine.samplers.highs.program import linearise
        from engine.samplers.highs.running import UNFINISHED, run_highs

        cqm, program = request.built, linearise(request.built, request.monitor.stop.is_set)
        seconds = DEFAULT_SECONDS if request.time_left is None else max(request.time_left, 0.0)
        status, state = UNFINISHED, None
        if program is not None:
            status, state = run_highs(program, seconds, request.monitor.stop, request.on_progress)
        count = len(cqm.variables)
        reads = [] if state is None else (state[None, :count].round().astype(int), cqm.variables)
        return dimod.SampleSet.from_samples_cqm(reads, cqm), status

    def expected_seconds(self, model: Model, reads: int) -> float:
        pairs = model.blocks.p * (model.blocks.n - model.blocks.p) ** 2 / 2
        return min(0.3 + (pairs / 900) ** 2, DEFAULT_SECONDS)


def verdict(request: Request, status: int, found: bool, noun: str, scope: str = "") -> str:
    """What HiGHS has proved about the best map or site within `scope`, or else why it ended."""
    from engine.samplers.highs.running import FAILED, INFEASIBLE, OPTIMAL

    if status == OPTIMAL:
        return f"HiGHS proved this the best {noun}{scope}."
    if status == INFEASIBLE:
        return f"HiGHS proved that there is no valid {noun}{scope}."
    limit = request.settings.time_limit
    ended = f"reached its time limit{'' if limit else f' of {DEFAULT_SECONDS:g} s'}"
    if status == FAILED:
        ended = "ended with an error"
    elif request.monitor.stopped:
        ended = "was stopped"
    if found:
        return f"HiGHS {ended}, and has not proved this the best {noun}{scope}."
    return f"HiGHS {ended} before it found a valid {noun}."
