"""A site as one CQM or one QUBO: a bit for each area, and the paper's flow to keep them connected."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import dimod
import networkx as nx
import numpy as np

from engine.areas.wording import quoted
from engine.checker import ROUNDING
from engine.common.arrays import Floats
from engine.common.graph import Graph
from engine.errors import InputError
from engine.models.algebra import place_values
from engine.models.contiguity import Contiguity, add_pieces
from engine.models.size import Size, memory_allowed, pairs_among, rounded_bytes
from engine.models.weights import PENALTIES, Weights
from engine.samplers.base import MOST_READS
from engine.samplers.outside import OutsideSampler, outside_name
from engine.settings import Settings
from engine.sites.instance import CHOSEN, LEFT_OUT, site_instance
from engine.sites.site import Site
from engine.sites.solution import SiteSolution
from engine.solution import Sampling

MOST_STEPS = 1023
"""A QUBO counts a budget or a target in whole steps, so that its slack needs ten bits at most."""
FLOW_RULES = {
    "lambda2": ("from_chosen", "to_chosen"),
    "lambda3": ("keeps_one",),
    "lambda4": ("root_supplies", "root_chosen", "roots"),
}


class Limit(NamedTuple):
    """The chosen areas' total of `amounts` is at most `limit`, or at least."""

    name: str
    amounts: Floats
    limit: float
    is_most: bool


class SiteModel:
    """The model that `solve` samples for a `Site`. `build_model` makes it.

    An area's bit has the label `("x", id)`. Excluded areas have none, and in the QUBO included ones neither.

    Attributes:
        problem: The `Site`.
        settings: The method, and for the QUBO its weights.
        form: "qubo" or "cqm".
    """

    def __init__(self, site: Site, settings: Settings) -> None:
        if settings.method not in ("qubo", "cqm"):
            raise InputError(
                f"The {settings.method} method has no dimod model of a site. Choose qubo or cqm.",
                option="method",
            )
        self.problem, self.settings, self.form = site, settings, settings.method
        self._instance = site_instance(site)
        self._nodes = np.flatnonzero(self._instance.pins != LEFT_OUT)
        self._area_of: dict[Any, int] = {site.areas.ids[area]: area for area in self._nodes.tolist()}
        self._labels = [("x", area_id) for area_id in self._area_of]
        self._included = self._instance.pins[self._nodes] == CHOSEN
        pairs = site.graph.pairs[np.isin(site.graph.pairs, self._nodes).all(axis=1)]
        self._graph = Graph(len(self._nodes), np.searchsorted(self._nodes, pairs))
        self._root = int(self._included.argmax()) if self._included.any() else None
        cheapest = np.cumsum(np.sort(site.costs[self._nodes]))
        fitting = len(cheapest) if site.budget is None else (cheapest <= site.budget * (1 + ROUNDING)).sum()
        self._most = max(int(fitting), site.min_areas)
        if self.size.memory > memory_allowed():
            raise InputError(
                f"The {self.form.upper()} of this site would have {self.size}, and need about "
                f"{rounded_bytes(self.size.memory)} of memory. Use the default search, or the method rounds.",
                option="method",
            )

    def __repr__(self) -> str:
        return f"<SiteModel: {self.form.upper()} of {len(self._nodes):,} areas>"

    @cached_property
    def size(self) -> Size:
        """Estimated from above, without building anything."""
        n, arcs = self._graph.n, 2 * len(self._graph.pairs)
        if self.form == "cqm":
            return Size(3 * n + arcs, 3 * n + arcs, 12 * (n + arcs) + n * len(self._limits), 3 * n + arcs, 0)
        width, degrees = len(place_values(self._most)), np.diff(self._graph.matrix.indptr)
        bits = n * (2 + width) + arcs * width + 10 * len(self._limits)
        return Size(
            bits, bits, int(pairs_among((2 * degrees + 3) * width) + 2 * pairs_among(n + 10)), bits, 0
        )

    def checking_seconds(self, reads: int) -> float:
        """Roughly what it takes to judge this many reads."""
        return reads * (2e-3 + 1e-5 * self.size.bits)

    @cached_property
    def weight_unit(self) -> float:
        """More than any two choices of areas differ in energy. Weights this high are always enough."""
        own = np.abs(self.problem.energies[self._nodes][~self._included])
        return 1.05 * float(own.sum() + self._instance.border_weights.sum()) or 1.0

    @property
    def weights(self) -> Weights:
        """λ1 to λ4 of the QUBO. The CQM has none."""
        return () if self.form == "cqm" else tuple(self.settings.weights or (self.weight_unit,) * 4)

    def has_penalty(self, name: str) -> bool:
        """Whether the QUBO needs this one of "lambda1" to "lambda4"."""
        return bool(self._limits if name == "lambda1" else self._flow.penalty(FLOW_RULES[name]).variables)

    def variable(self, area_id: object) -> Hashable:
        """The label of the bit that is 1 when this area is chosen."""
        area = self.problem.areas.find_area(area_id)
        if self._instance.pins[area] == LEFT_OUT or (self.form == "qubo" and self.problem.included[area]):
            state = "in" if self.problem.included[area] else "out of"
            raise InputError(f"{quoted(area_id)} is always {state} the site, so it has no variable.")
        return "x", self.problem.areas.ids[area]

    def to_cqm(self) -> dimod.ConstrainedQuadraticModel:
        """A new CQM. Every constraint is linear."""
        self._require("cqm")
        cqm = dimod.ConstrainedQuadraticModel()
        cqm.set_objective(sum(self._objective.values()))
        for label, included in zip(self._labels, self._included, strict=True):
            if included:
                cqm.add_constraint_from_iterable([(label, 1)], "==", 1, label=f"include_{label[1]}")
        for name, amounts, limit, is_most in self._limits:
            terms = [(self._labels[node], amounts[node]) for node in np.flatnonzero(amounts)]
            cqm.add_constraint_from_iterable(terms, "<=" if is_most else ">=", limit, label=name)
        self._add_flow(cqm, None)
        return cqm

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        """A new QUBO."""
        self._require("qubo")
        bqm = dimod.BinaryQuadraticModel(dimod.BINARY)
        for term in self._weighted_terms.values():
            bqm.update(term)
        return bqm

    def decode(self, sampleset: dimod.SampleSet, sampler: Any = "Unnamed") -> SiteSolution:
        """The valid read with the best site, or else the read of lowest energy. Nothing is repaired.

        Args:
            sampleset: Binary or spin reads. Variables that you added are passed over. If you added terms or
                constraints, the sample set's own energies and `is_feasible` say which valid read is best.
            sampler: Who drew them: a name, or the sampler itself.
        """
        rows, name = self._rows(sampleset), outside_name(sampler)
        reads, remarks = [read for _, read in rows], self.remarks
        best, theirs = best_read(reads), sampleset.record.energy
        feasible = sampleset.data_vectors.get("is_feasible", np.ones(len(sampleset), bool))
        if any(
            not np.isclose(theirs[row], sum(read.energy.values())) or (read.valid and not feasible[row])
            for row, read in rows
        ):
            row, best = min(
                rows, key=lambda pair: (not pair[1].valid, not feasible[pair[0]], theirs[pair[0]])
            )
            remarks += ("The sample set is of a model with other terms, so its own energies chose the read.",)
            if best.valid and not feasible[row]:
                remarks += (
                    "The site is valid, but the sample set marks its read as infeasible in your CQM.",
                )
        sampling = self.sampling(OutsideSampler(name).label, len(sampleset.variables), reads)
        return replace(
            best, settings=replace(self.settings, sampler=name), sampling=sampling, remarks=remarks
        )

    def sampling(self, sampler: str, variables: int, reads: list[SiteSolution]) -> Sampling:
        """The figures of some reads, under their sampler's label."""
        return Sampling(sampler, variables, len(reads), sum(read.valid for read in reads), self.weights)

    def reads(self, sampleset: dimod.SampleSet) -> list[SiteSolution]:
        """Each read as a checked site, lowest energy first."""
        return [read for _, read in self._rows(sampleset)]

    def _rows(self, sampleset: dimod.SampleSet) -> list[tuple[int, SiteSolution]]:
        """The lowest reads, each with its row of the sample set, once for each occurrence."""
        if not (isinstance(sampleset, dimod.SampleSet) and len(sampleset)):
            raise InputError("There are no reads. Give the dimod.SampleSet that a sampler returned.")
        if sampleset.vartype is dimod.SPIN:
            sampleset = sampleset.change_vartype(dimod.BINARY, inplace=False)
        fixed = self._fixed if self.form == "qubo" else {}
        needed = {*self._labels, *self._flow.variables}.union(
            *(t.variables for t in self._weighted_terms.values())
        )
        if missing := needed - {*sampleset.variables, *fixed}:
            raise InputError(
                f"The reads lack {len(missing):,} of this model's variables. Give reads of this very model."
            )
        energies = {name: term.energies(sampleset) for name, term in self._weighted_terms.items()}
        for name, weight in zip(PENALTIES, self.weights, strict=False):
            # A rounding error in a penalty would read as a broken rule.
            energies[name] = weight * np.abs(np.round(energies[name] / (weight or 1.0), 4))
        reads = []
        for row in np.argsort(sum(energies.values()), kind="stable")[:MOST_READS].tolist():
            sample = dict(zip(sampleset.variables, sampleset.record.sample[row].tolist(), strict=True))
            terms = {name: float(values[row]) for name, values in energies.items()}
            reads += [(row, self._read(sample | fixed, terms))] * int(sampleset.record.num_occurrences[row])
        return reads

    @property
    def remarks(self) -> tuple[str, ...]:
        """What the QUBO had to round."""
        rounded = [limit.name for limit in self._limits if self.form == "qubo" and not _in_steps(limit)[2]]
        text = (
            f"The QUBO counts in {MOST_STEPS:,} whole steps, and rounds to the safe side, so it may pass "
            f"over a site that only just meets a limit ({', '.join(rounded)})."
        )
        return (text,) if rounded else ()

    def _read(self, sample: Mapping[Any, Any], terms: dict[str, float]) -> SiteSolution:
        site, area_of = self.problem, self._area_of
        chosen = np.zeros(site.n, bool)
        chosen[self._nodes] = [sample[label] > 0.5 for label in self._labels]
        flows = [(area_of[a], area_of[b], amount) for (a, b), amount in self._flow.flows(sample).items()]
        roots = [
            area_of[label[2]] for label in self._flow.variables if label[1] == "root" and sample[label] > 0.5
        ]
        if self._root is not None and site.pieces == site.min_areas == 1:
            roots = [self._nodes[self._root]]
        energy = terms if self.form == "qubo" else None
        return SiteSolution(
            site, self.settings, chosen, tuple(roots), np.array(flows, int), model_energy=energy
        )

    def _require(self, form: str) -> None:
        if self.form != form:
            raise InputError(f"This is a {self.form.upper()}. For that form, build it with method='{form}'.")

    def _add_flow(self, model: Any, weight: float | None) -> Contiguity:
        sizes = {"pieces": min(self.problem.pieces, self._graph.n), "least": self.problem.min_areas}
        ids, graph = list(self._area_of), nx.empty_graph(self._area_of)
        graph.add_edges_from((ids[first], ids[second]) for first, second in self._graph.pairs.tolist())
        chosen, root = (
            dict(zip(ids, self._labels, strict=True)),
            None if self._root is None else ids[self._root],
        )
        return add_pieces(model, graph, chosen, root, weight, most=self._most, **sizes)

    @cached_property
    def _flow(self) -> Contiguity:
        """As in the built model, since each is the first to be added to its own."""
        empty = dimod.BinaryQuadraticModel(dict.fromkeys(self._labels, 0.0), {}, 0.0, dimod.BINARY)
        if self.form == "qubo":
            return self._add_flow(empty, 1.0)
        return self._add_flow(dimod.ConstrainedQuadraticModel.from_bqm(empty), None)

    @cached_property
    def _limits(self) -> list[Limit]:
        site, nodes = self.problem, self._nodes
        limits = [] if site.budget is None else [Limit("budget", site.costs[nodes], site.budget, True)]
        for (name, need), amounts in zip(site.needs.items(), site.amounts[nodes].T, strict=True):
            limits += [Limit(f"target_{name}", amounts, need, False)] * (need > 0)
        if self._root is None and all(limit.is_most for limit in limits):
            limits.append(Limit("not_empty", np.ones(len(nodes)), 1, False))
        return limits

    @cached_property
    def _objective(self) -> dict[str, dimod.BinaryQuadraticModel]:
        """A border is cut where just one of its two areas is chosen: x + y − 2xy."""
        site, nodes, labels = self.problem, self._nodes, self._labels
        pairs = self._graph.pairs if site.border_weight else self._graph.pairs[:0]
        build: Any = dimod.BinaryQuadraticModel.from_numpy_vectors
        both = *pairs.T, np.full(len(pairs), -2 * site.border_weight)
        return {
            site.objective: build(site.energies[nodes], ([], [], []), 0.0, "BINARY", variable_order=labels),
            "compactness": build(
                self._instance.border_sums[nodes], both, 0.0, "BINARY", variable_order=labels
            ),
        }

    @cached_property
    def _fixed(self) -> dict[Hashable, int]:
        return {label: 1 for label, included in zip(self._labels, self._included, strict=True) if included}

    @cached_property
    def _weighted_terms(self) -> dict[str, dimod.BinaryQuadraticModel]:
        if self.form == "cqm":
            return self._objective
        terms = {name: term.copy() for name, term in self._objective.items()}
        terms["lambda1"] = dimod.BinaryQuadraticModel(dimod.BINARY)
        for limit in self._limits:
            steps, total, _ = _in_steps(limit)
            room = total - steps[self._included].sum() if limit.is_most else steps.sum() - total
            places = place_values(max(int(room), 0)) * (1 if limit.is_most else -1)
            slack = [(("slack", limit.name, bit), int(place)) for bit, place in enumerate(places)]
            row = [*zip(self._labels, steps.tolist(), strict=True), *slack]
            terms["lambda1"].add_linear_equality_constraint(row, 1.0, -total)
        terms |= {name: self._flow.penalty(rules) for name, rules in FLOW_RULES.items()}
        for name, weight in zip(PENALTIES, self.weights, strict=True):
            terms[name].scale(weight)
        for term in terms.values():
            term.fix_variables({label: 1 for label in self._fixed if label in term.variables})
        return terms


def best_read(reads: list[SiteSolution]) -> SiteSolution:
    """The valid read with the best site, or else the first."""
    return min((read for read in reads if read.valid), key=site_energy, default=reads[0])


def site_energy(read: SiteSolution) -> float:
    """The energy without its penalties."""
    return sum(value for name, value in read.energy.items() if name not in PENALTIES)


def _in_steps(limit: Limit) -> tuple[Floats, int, bool]:
    """The amounts and the limit as whole numbers, and whether that is exact.

    Otherwise they are rounded so that a site which fits in steps fits in truth.
    """
    amounts, rounding = limit.amounts, (np.ceil, np.floor) if limit.is_most else (np.floor, np.ceil)
    step, is_exact = limit.limit / MOST_STEPS or float(amounts[amounts > 0].min(initial=1.0)), not limit.limit
    for decimals in range(7):
        scaled = amounts * 10**decimals
        if scaled.max() < 2**53 and np.allclose(scaled, scaled.round(), rtol=1e-12, atol=0):
            common = max(int(np.gcd.reduce(scaled.round().astype(np.int64))), 1) / 10**decimals
            step, is_exact = (common, True) if limit.limit <= MOST_STEPS * common else (step, is_exact)
            break
    total = int(rounding[1](round(limit.limit / step, 9)))
    # More than the limit in one area changes nothing, and would only make the coefficients large.
    return np.minimum(rounding[0]((amounts / step).round(9)), total + limit.is_most), total, is_exact
