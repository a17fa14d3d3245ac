"""Enumeration of every state, by dimod's exact solvers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.samplers.base import Answer, Request, Sampler

if TYPE_CHECKING:
    import dimod

    from engine.models import Model

# dimod's exact DQM solver gives each variable an axis of one array.
MOST_DQM_VARIABLES = 32


class Exact(Sampler):
    name = "exact"
    label = "Exact enumeration (classical)"
    help = "Tries every state and keeps the lowest. For maps of a handful of areas only."
    max_bits = 22
    subproblem_bits = 12
    takes_dqm = True

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        import dimod

        return dimod.ExactSolver().sample(qubo).truncate(reads)

    def sample_model(self, request: Request) -> Answer:
        import dimod

        if request.model.form != "dqm":
            return super().sample_model(request)
        return Answer(dimod.ExactDQMSolver().sample_dqm(request.built).truncate(request.settings.reads))

    def too_large(self, model: Model) -> tuple[str, str] | None:
        size = model.size
        if model.form != "dqm":
            return super().too_large(model)
        if size.log2_states <= self.max_bits and size.variables <= MOST_DQM_VARIABLES:
            return None
        needed = f"{size.variables:,} variables with about 2^{size.log2_states:,.0f} states"
        return needed, f"2^{self.max_bits} states"

    def expected_seconds(self, model: Model, reads: int) -> float:
        return 3e-6 * 2 ** min(model.size.log2_states, 60)
