"""What a map makes of its problem's rules: what moved, what was split, and each total against its target."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.analysis.measures import centre_distances, totals_against_targets
from engine.analysis.profiles import region_profiles
from engine.borders import length_unit
from engine.errors import InputError
from engine.rules import KeepWhole, Rule, StayClose
from engine.solution import Solution

NO_REGION = "(none)"


@dataclass(frozen=True, eq=False)
class PlanChange:
    """How a map differs from the plan that it stays close to.

    Attributes:
        plan: The plan's column.
        amount: What is counted: a column, or "areas".
        moved: The amount that left its region. An area with a blank in the plan does not count.
        total: The whole map's amount.
        table: The amount that goes from each region of the plan (rows) to each region of the map (columns).
            A last row or column "(none)" holds the areas that have no region there, if there are any.
        areas: A row for each area that moved, with its `id`, `name`, `from`, `to` and `amount`. The index
            is its position among the areas.
    """

    plan: str
    amount: str
    moved: float
    total: float
    table: pd.DataFrame
    areas: pd.DataFrame


@dataclass(frozen=True)
class Splits:
    """The groups of one column that lie in several regions.

    Attributes:
        count: The number of splits. A group in three regions counts twice.
        groups: The names of the regions that each split group lies in, by the group's name.
        group_count: The number of groups, split or not.
    """

    count: int
    groups: dict[str, tuple[str, ...]]
    group_count: int


@dataclass(frozen=True, eq=False)
class RuleReport:
    """What `rule_report` returns."""

    names: tuple[str, ...]
    change: PlanChange | None
    splits: dict[str, Splits]
    demands: dict[Rule, tuple[str, ...]]
    totals: dict[str, pd.DataFrame]
    distances: pd.DataFrame | None
    distance_unit: str
    categories: dict[str, pd.DataFrame]

    @property
    def violations(self) -> tuple[str, ...]:
        """A sentence for each way in which the map breaks a demand."""
        return tuple(text for texts in self.demands.values() for text in texts)


def rule_report(solution: Solution, names: Sequence[str] | None = None) -> RuleReport:
    """Measure a map by its problem's rules and bounds.

    Args:
        solution: A result.
        names: One for each region. With None they are `Problem.region_names`, or else "1", "2" and so on.

    Returns:
        A report with these members. Its tables are DataFrames.

        - `names`: The regions' names.
        - `change`: None with no `StayClose`. Otherwise it has the amount `moved`, the map's `total`, the
          from/to `table`, and a table of the `areas` that changed region.
        - `splits`: For each column of a `KeepWhole`, the `count` of splits, and the split `groups` with
          their regions.
        - `demands`: For each `Together` and `Apart`, the sentences that say how it is broken, if it is.
          `violations` has them all.
        - `totals`: For each bounded column, a table of each region's `total`, `target`, `deviation` (as a
          fraction of the target), `minimum` and `maximum`.
        - `distances`: None with no centres. Otherwise a table of the `mean` and the `greatest` distance
          from each centre to its region's areas, in `distance_unit`.
        - `categories`: For each column of categories, a table of each region's share in each category.

    Raises:
        InputError: `names` has the wrong length.

    Example:
        >>> from regionflow import Problem, solve
        >>> rules = [StayClose("census_division")]
        >>> solution = solve(Problem("sample_data/us_states.gpkg", 9, ["income_2009"], rules=rules))
        >>> change = rule_report(solution).change
        >>> change.moved, change.table.shape
        (0.0, (9, 9))
    """
    problem, labels = solution.problem, solution.labels
    usual = problem.region_names or tuple(str(region + 1) for region in range(problem.p))
    names = usual if names is None else tuple(map(str, names))
    if len(names) != problem.p:
        raise InputError(f"The names do not fit. Give {problem.p}, one for each region.")
    distances = centre_distances(solution) if problem.centres else None
    shares = region_profiles(solution).shares if problem.categories else {}
    return RuleReport(
        names=names,
        change=_change(solution, problem.plan, names) if problem.plan else None,
        splits={r.column: _splits(solution, r, names) for r in problem.rules if isinstance(r, KeepWhole)},
        demands={
            rule: tuple(rule.violations(problem, labels))
            for rule in problem.given_rules
            if rule.cost(problem, labels) is None
        },
        totals={
            column: table.set_axis(list(names)) for column, table in totals_against_targets(solution).items()
        },
        distances=None
        if distances is None
        else pd.DataFrame(
            {"mean": distances.mean, "greatest": distances.greatest}, list(names[: len(distances.mean)])
        ),
        distance_unit=length_unit(problem.areas),
        categories={
            column: pd.DataFrame(shares[column], list(names), list(categories))
            for column, categories in problem.categories.items()
        },
    )


def _change(solution: Solution, rule: StayClose, names: tuple[str, ...]) -> PlanChange:
    areas, before, after = solution.problem.areas, rule.plan_labels, solution.labels
    # The label −1 falls into the last row or column.
    amounts = np.zeros((len(rule.plan_names) + 1, len(names) + 1))
    np.add.at(amounts, (before, after), rule.amounts)
    table = pd.DataFrame(
        amounts,
        pd.Index([*rule.plan_names, NO_REGION], name="from"),
        pd.Index([*names, NO_REGION], name="to"),
    ).iloc[: None if before.min() < 0 else -1, : None if after.min() < 0 else -1]
    moved = np.flatnonzero(rule.moved(after)).tolist()
    changed = {
        "id": [areas.ids[area] for area in moved],
        "name": [areas.names[area] for area in moved],
        "from": [rule.plan_names[region] for region in before[moved]],
        "to": [names[region] for region in after[moved]],
        "amount": rule.amounts[moved],
    }
    total, amount = float(rule.amounts.sum()), float(rule.amounts[moved].sum())
    return PlanChange(rule.plan, rule.amount, amount, total, table, pd.DataFrame(changed, index=moved))


def _splits(solution: Solution, rule: KeepWhole, names: tuple[str, ...]) -> Splits:
    groups = {
        group: tuple(names[region] for region in regions)
        for group, regions in rule.splits(solution.labels).items()
    }
    return Splits(sum(len(regions) - 1 for regions in groups.values()), groups, len(rule.group_names))
