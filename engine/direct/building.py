"""The model in the user's hands: built with readable labels, sampled anywhere, and decoded."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import Any, cast, overload

import dimod
import numpy as np
from numpy.typing import NDArray

from engine.areas.wording import counted, quoted
from engine.common.arrays import Bools, Floats, Ints
from engine.direct.diagnosis import why_none_is_valid
from engine.direct.reads import Reads, decode
from engine.direct.seeding import seeded_model
from engine.direct.sizing import most_reads
from engine.errors import InputError
from engine.feasibility import refuse_impossible
from engine.methods import METHODS
from engine.models import PENALTIES, ConstrainedModel, Model, chosen_weights
from engine.models.creation import require_expressible
from engine.models.labels import Label, bit_labels, variable_labels
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import chosen_sampler, outside_name
from engine.settings import Settings
from engine.sites import Site
from engine.sites.model import SiteModel
from engine.solution import Solution
from engine.stages import SAMPLE, Stage

ANOTHER_MODEL = (
    "It seems to belong to another model. Use the map, the regions, the seeds, the blocks and the settings "
    "that its model was built with."
)


@overload
def build_model(problem: Problem, settings: Settings | None = None) -> "RegionModel": ...
@overload
def build_model(problem: Site, settings: Settings | None = None) -> SiteModel: ...
def build_model(problem: Problem | Site, settings: Settings | None = None) -> "RegionModel | SiteModel":
    """Build the model that `solve` would sample, to change it or to sample it yourself.

    Nothing is sent or billed, and the settings' sampler plays no part.

    Args:
        problem: What to split, and what makes a map good; or a `Site`, which has a QUBO and a CQM.
        settings: The method "qubo", "dqm" or "cqm", with its model, weights, blocks and random seed. None is
            the flow QUBO.

    Returns:
        The model. It gives dimod's own objects, and decodes their reads.

    Raises:
        InputError: If the method has no dimod model, or the model cannot hold the problem or is too large.

    Example:
        >>> from dwave.samplers import TabuSampler
        >>> problem = Problem("sample_data/grid.gpkg", 3, ["height"])
        >>> model = build_model(problem, Settings(method="qubo", model="tree"))
        >>> reads = TabuSampler().sample(model.to_bqm(), num_reads=5, seed=1, timeout=None, num_restarts=2)
        >>> solution = model.decode(reads, "Tabu")
        >>> solution.valid, solution.sampling.sampler
        (True, 'Tabu (outside sampler)')
    """
    settings = settings or Settings(method="qubo")
    if isinstance(problem, Site):
        return SiteModel(problem, settings)
    return region_model(problem, settings, Monitor())


def region_model(problem: Problem | Model, settings: Settings, monitor: Monitor) -> "RegionModel":
    """As `build_model`, with progress and Stop. It also takes a model that has its seeds already."""
    if isinstance(problem, Model):
        return RegionModel(problem, settings)
    if METHODS[settings.method].form not in ("qubo", "dqm", "cqm"):
        raise InputError(
            f"The {settings.method} method has no dimod model of the whole map. Choose qubo, dqm or cqm.",
            option="method",
        )
    require_expressible(problem, settings)
    refuse_impossible(problem)
    return RegionModel(seeded_model(problem, settings, monitor), settings)


class RegionModel:
    """A problem as one model, as `build_model` returns it. Regions count from 0.

    Each `to_…` call gives a new dimod object, which is yours to change.

    Attributes:
        problem: What is modelled.
        settings: How.
        seeds: The id of each region's seed.
        weights: λ1 to λ4. Empty for a CQM.
        blocks: Each area's block, or None if no areas are merged.
    """

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, blocks = model, model.blocks
        self.problem, self.settings = model.problem, replace(settings, token=None)
        self.seeds = tuple(self.problem.areas.ids[blocks.centres[seed]] for seed in model.seeds)
        self.weights = chosen_weights(blocks, settings)
        self.blocks: Ints | None = blocks.of_area if blocks.merged else None

    def __repr__(self) -> str:
        model = self._model
        sizes = (
            (model.blocks.n, model.blocks.noun),
            (model.blocks.p, "region"),
            (model.variable_count, "variable"),
        )
        return f"<RegionModel: {model.title}, {', '.join(counted(*size) for size in sizes)}>"

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        """The QUBO; or a DQM's one-hot form, whose labels are (variable, case)."""
        self._require("to_bqm", "qubo", "dqm")
        return self._model.binary_energy(self.weights).to_bqm(self._bits)

    def to_dqm(self) -> dimod.DiscreteQuadraticModel:
        """The DQM of the method "dqm"."""
        self._require("to_dqm", "dqm")
        return self._model.to_dqm(self.weights).relabel_variables(dict(enumerate(self._variables)))

    def to_cqm(self) -> dimod.ConstrainedQuadraticModel:
        """The CQM of the method "cqm". Its constraints are linear."""
        self._require("to_cqm", "cqm")
        return self._model.to_ocean(self.weights).relabel_variables(dict(enumerate(self._variables)))

    def energy_terms(self) -> dict[str, dimod.BinaryQuadraticModel]:
        """Each term with its weight, keyed as in `Solution.energy`.

        They add up to `to_bqm()`, or to a CQM's objective.
        """
        model = self._model
        # A CQM's flows are not binary, and no term has them.
        unused = self._bits[model.layout.spans["edge"].start :] if model.form == "cqm" else []
        terms = {name: term.to_bqm(self._bits) for name, term in model.weighted_terms(self.weights).items()}
        for term in terms.values():
            term.remove_variables_from(reversed(unused))
        return terms

    def variable(self, area_id: object, region: int) -> Label:
        """The variable that is 1 when an area, or its block, is in a region.

        Args:
            area_id: An area's id or name.
            region: From 0.

        Returns:
            Its label. For a DQM it is (variable, case), which is also its label in the one-hot form.

        Raises:
            InputError: For a seed, which has no variable; and in the tree model, where `variables` serves.
        """
        found = self.variables(area_id, region)
        if self._model.name == "tree":
            raise InputError(
                "The tree model has a variable for each neighbour through which an area can join a region. "
                "Use variables(area_id, region), which lists them."
            )
        if not found:
            own = self._model.seed_region[self._block_of(area_id)]
            what = "lies in the seed block" if self._model.blocks.merged else "is the seed"
            raise InputError(
                f"{quoted(area_id)} {what} of region {own}, so it is fixed there and has no variable. Use "
                "variables(area_id, region), which is empty for a seed."
            )
        return found[0]

    def variables(self, area_id: object, region: int) -> list[Label]:
        """As `variable`, for any model and area: the labels whose sum is 1 when the area is in the region.

        The list is empty for a seed, and where the tree model cannot reach the area from that region's seed.
        """
        p, x = self.problem.p, self._model.x.coefficients
        if not isinstance(region, Integral) or not 0 <= int(region) < p:
            raise InputError(f"There is no region {region!r}. Give a number from 0 to {p - 1}.")
        row = self._block_of(area_id) * p + region
        return [self._bits[bit] for bit in x.indices[x.indptr[row] : x.indptr[row + 1]]]

    def decode(self, sampleset: dimod.SampleSet, sampler: Any = "Unnamed") -> Solution:
        """Turn any sampler's reads of this model into a checked map. Nothing is repaired.

        Args:
            sampleset: Binary or spin reads, with the variables in any order. They may be numbered, as in a
                saved model. Variables that you added are passed over.
            sampler: Who drew them: a name, or the sampler itself.

        Returns:
            The best valid read, or else the read of lowest energy. If you added terms or constraints, the
            sample set's own energies and `is_feasible` say which is best. `Solution.energy` has this model's
            terms only.

        Raises:
            InputError: If the sample set is empty, or belongs to another model.
        """
        if not isinstance(sampleset, dimod.SampleSet):
            raise InputError(
                f"A {type(sampleset).__name__} is not a sample set. Give a dimod SampleSet; "
                "dimod.SampleSet.from_samples makes one."
            )
        if not len(sampleset):
            raise InputError("The sample set has no reads. Sample the model again.")
        model, record = self._model, sampleset.record
        settings = replace(self.settings, sampler=outside_name(sampler), refine=False, problem_id=None)
        columns, as_cases, is_numbered = self._columns(sampleset)
        feasible = np.asarray(sampleset.data_vectors.get("is_feasible", np.ones(len(record))), bool)
        rows, remarks = _lowest_rows(record, feasible, max(most_reads(model), 1))
        states = self._states(
            record.sample[np.ix_(rows, np.array(columns, np.int64))], sampleset.vartype, as_cases
        )
        bits = model.layout.bits_from_cases(states) if as_cases else states
        energies = np.sum(list(model.energy_by_term(bits, self.weights).values()), axis=0)
        order = np.argsort(energies, kind="stable")
        bits, energies, rows = bits[order], energies[order], rows[order]
        outside = chosen_sampler(settings)
        solutions = decode(model, bits, self.weights, settings)
        reads = Reads(solutions, energies, self.weights, outside.label, (), "")
        theirs = record.energy[rows].astype(float)
        agrees = np.isclose(theirs, energies, rtol=1e-6, atol=1e-6 * max(self.weights, default=1.0))
        if is_numbered and not (agrees.any() or reads.valid.any()):
            raise InputError(
                f"No read of the sample set is valid, or has this model's energy. {ANOTHER_MODEL}"
            )
        best = _best(reads, None if agrees.all() else theirs, feasible[rows])
        if not agrees.all():
            remarks.append(
                "The sample set's energies are not this model's, as happens when terms are added, so they "
                f"chose the read. It has {theirs[best]:.6g} there, and {energies[best]:.6g} in this model."
            )
        if not reads.valid.any():
            cause = why_none_is_valid(model, outside, self.weights, bits[0])
            remarks.append(f"No read was valid, of {len(reads):,} drawn. {cause}")
        elif not feasible[rows[best]]:
            remarks.append("The map is valid, but the sample set marks its read as infeasible in your CQM.")
        return replace(
            solutions[best],
            sampling=reads.sampling(as_cases),
            stages=(Stage(SAMPLE, outside.label, 0.0, float(energies[best])),),
            remarks=tuple(remarks),
        )

    @cached_property
    def _bits(self) -> list[Label]:
        return bit_labels(self._model)

    @cached_property
    def _variables(self) -> list[Label]:
        return variable_labels(self._model)

    def _block_of(self, area_id: object) -> int:
        return int(self._model.blocks.of_area[self.problem.areas.find_area(area_id)])

    def _require(self, asked: str, *forms: str) -> None:
        if (form := self._model.form) not in forms:
            raise InputError(
                f"The {self._model.title} has no {asked}(). Use to_{form.replace('qubo', 'bqm')}(), or build "
                f"the model with the method {forms[0]}."
            )

    def _columns(self, sampleset: dimod.SampleSet) -> tuple[list[int], bool, bool]:
        """Each variable's column; whether the values are a DQM's cases; and whether they are numbered."""
        column = {label: position for position, label in enumerate(sampleset.variables)}
        forms = [(self._variables, True)] * self._model.is_discrete + [(self._bits, False)]
        for labels, as_cases in forms:
            if not labels or any(label in column for label in labels):
                self._require_labels(labels, column)
                return [column[label] for label in labels], as_cases, False
        numbers = {label for label in column if isinstance(label, Integral)}
        for labels, as_cases in forms:
            if numbers == set(range(len(labels))):
                return [column[number] for number in range(len(labels))], as_cases, True
        if numbers:
            raise InputError(
                f"The sample set has {counted(len(numbers), 'numbered variable')}, and the "
                f"{self._model.title} has {len(self._variables):,}. {ANOTHER_MODEL}"
            )
        raise InputError(
            f"The sample set has none of this model's variables, such as {self._variables[0]}. "
            + ANOTHER_MODEL
        )

    @staticmethod
    def _require_labels(labels: Sequence[Label], given: dict[Hashable, int]) -> None:
        if missing := [label for label in labels if label not in given]:
            raise InputError(
                f"The sample set lacks {len(missing):,} of this model's {len(labels):,} variables, such as "
                f"{missing[0]}. {ANOTHER_MODEL} If you fixed variables, put their values back first."
            )
        # A further bit of one of our flows comes from another flow bound, and is not the user's own.
        owners, own = {label[:-1] for label in labels if label[0] == "flow" and len(label) == 4}, set(labels)
        for label in given:
            if isinstance(label, tuple) and label not in own and label[:-1] in owners:
                raise InputError(f"The sample set has {label}, which this model lacks. {ANOTHER_MODEL}")

    def _states(self, values: NDArray[Any], vartype: Any, as_cases: bool) -> NDArray[Any]:
        model = self._model
        highest: Any = cast(ConstrainedModel, model).highest_values if model.form == "cqm" else 1
        if as_cases:
            highest = np.diff(model.layout.case_starts, append=model.layout.bit_count) - 1
        values = (values + 1) / 2 if vartype is dimod.SPIN else values + 0
        whole = values.round()
        # A solver of constraints sends integers as floats, within its tolerance.
        if not (fits := (np.abs(values - whole) < 1e-5) & (whole >= 0) & (whole <= highest)).all():
            row, variable = np.argwhere(~fits)[0]
            label = (self._variables if as_cases else self._bits)[variable]
            raise InputError(
                f"A read gives {label} the value {values[row, variable]:g}, which it cannot take. "
                + ANOTHER_MODEL
            )
        return whole.astype(np.int32 if as_cases or model.form == "cqm" else np.int8)


def _lowest_rows(record: Any, feasible: Bools, most: int) -> tuple[Ints, list[str]]:
    """A row for each occurrence, up to `most`; and a notice if there are more."""
    order = np.lexsort((record.energy, ~feasible))
    counts = np.clip(record.num_occurrences[order], 1, None).astype(float)
    # Each distinct read comes before any repeat, so that a frequent one crowds out no other.
    repeats = np.diff(np.minimum(np.cumsum(counts[:most] - 1), max(most - len(order), 0)), prepend=0)
    rows, total = np.repeat(order[:most], 1 + repeats.astype(int)), counts.sum()
    return rows, [f"Only {most:,} of the {total:,.0f} reads were kept, from the lowest energy up."] * int(
        total > most
    )


def _best(reads: Reads, theirs: Floats | None, feasible: Bools) -> int:
    """As `solve` picks, unless the user's own energies or constraints have a say."""
    terms = reads.solutions.terms
    worth = np.where(reads.valid, sum(terms[name] for name in terms if name not in PENALTIES), reads.energies)
    if theirs is None and feasible.all():
        return reads.best_index
    return int(np.lexsort((worth, worth if theirs is None else theirs, ~feasible, ~reads.valid))[0])
