"""The flow-aware sampler's row in the table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.errors import SamplerError
from engine.progress import Monitor
from engine.samplers.base import Answer, Request, Sampler

if TYPE_CHECKING:
    import dimod

    from engine.models import Model


class FlowAware(Sampler):
    name = "flow"
    label = "Flow-aware annealing (classical)"
    help = (
        "Moves whole areas and lets the flows follow. It breaks a rule whenever that is worth the rule's "
        "weight. The one local sampler that solves the flow model."
    )
    takes_dqm = keeps_time = True

    def refusal(self, method: str, model: str) -> str | None:
        if method in ("qubo", "dqm") and model == "flow":
            return None
        return "The flow-aware sampler takes only the flow model, as a QUBO or a DQM."

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        raise SamplerError("The flow-aware sampler needs the flow model's structure. Choose another sampler.")

    def sample_model(self, request: Request) -> Answer:
        from engine.models import FlowModel
        from engine.samplers.flow.annealer import FlowAwareSampler

        assert isinstance(request.model, FlowModel)
        sampler = FlowAwareSampler(request.model, request.weights)
        sampleset = (sampler.sample_dqm if request.model.form == "dqm" else sampler.sample)(
            request.built,
            num_reads=request.settings.reads,
            seed=request.settings.random_seed,
            time_limit=request.time_left,
            interrupt_function=request.monitor.stop.is_set,
            on_progress=request.on_progress,
        )
        return Answer(sampleset)

    def load(self, monitor: Monitor) -> None:
        from engine.samplers.flow.annealer import load_kernels

        load_kernels(lambda: monitor.report("Compiling the sampler (first run only)", 0.0, compiling=True))

    def expected_seconds(self, model: Model, reads: int) -> float:
        n = model.blocks.n
        return reads * 3e-6 * n * min(max(n, 20), 100) / 2
