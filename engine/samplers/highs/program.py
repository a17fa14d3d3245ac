"""A CQM with linear constraints and a quadratic objective on bits, as a mixed-integer linear program."""

from collections.abc import Callable
from itertools import chain, islice
from typing import Any

import dimod
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from engine.common.arrays import Floats

COUPLINGS_AT_ONCE = 100_000


def linearise(
    cqm: dimod.ConstrainedQuadraticModel, stopped: Callable[[], bool] = lambda: False
) -> dict[str, Any] | None:
    """The arguments of `scipy.optimize.milp`. The CQM's variables are 0, 1, 2, …, and come first.

    Each bit x with couplings q gets one real variable z = x·(q·bits), by Glover's linearisation. That keeps
    the program far smaller than one variable for each product does. After a stop, it gives None.
    """
    count = len(cqm.variables)
    linear, couplings = _objective(cqm, stopped)
    rules, lower, upper = _constraints(cqm, stopped)
    if stopped():
        return None
    coupled = np.flatnonzero(np.diff(couplings.indptr))
    sums, identity = couplings[coupled], sparse.eye_array(len(coupled))
    own = sparse.eye_array(count, format="csr")[coupled]
    least, most = sums.minimum(0).sum(axis=1), sums.maximum(0).sum(axis=1)
    constraints = [
        LinearConstraint(sparse.hstack([rules, sparse.csr_array((len(lower), len(coupled)))]), lower, upper),
        # z ≥ q·bits − most·(1 − x), and z ≥ least·x.
        LinearConstraint(sparse.hstack([-sums - sparse.diags_array(most) @ own, identity]), -most),
        LinearConstraint(sparse.hstack([-sparse.diags_array(least) @ own, identity]), 0),
    ]
    highest = [cqm.upper_bound(variable) for variable in range(count)]
    return {
        "c": np.concatenate([linear, np.ones(len(coupled))]),
        "integrality": np.arange(count + len(coupled)) < count,
        "bounds": Bounds(np.concatenate([np.zeros(count), least]), np.concatenate([highest, most])),
        "constraints": constraints,
    }


def _objective(
    cqm: dimod.ConstrainedQuadraticModel, stopped: Callable[[], bool]
) -> tuple[Floats, sparse.csr_array]:
    """Scaled to a mean of 1, since HiGHS's tolerances are absolute. A coupling is split between its bits."""
    count = len(cqm.variables)
    linear = np.zeros(count)
    linear[list(cqm.objective.variables)] = list(cqm.objective.linear.values())
    terms, parts = cqm.objective.iter_quadratic(), [np.zeros(0)]
    while not stopped() and (part := list(islice(terms, COUPLINGS_AT_ONCE))):
        parts.append(np.fromiter(chain.from_iterable(part), float))
    first, second, biases = np.concatenate(parts).reshape(-1, 3).T
    sizes = np.abs(np.concatenate([linear, biases]))
    unit = sizes[sizes > 0].mean() if sizes.any() else 1.0
    halves = sparse.csr_array((biases / (2 * unit), (first.astype(int), second.astype(int))), (count, count))
    return linear / unit, sparse.csr_array(halves + halves.T)


def _constraints(
    cqm: dimod.ConstrainedQuadraticModel, stopped: Callable[[], bool]
) -> tuple[sparse.csr_array, Floats, Floats]:
    """Each row is scaled to a largest coefficient of 1, so that totals in any unit are held alike."""
    rows, columns, values, limits = [], [], [], []
    for row, constraint in enumerate(cqm.constraints.values()):
        if stopped():
            break
        terms = dict(constraint.lhs.iter_linear())
        unit = max(map(abs, terms.values()), default=0.0) or abs(constraint.rhs) or 1.0
        rows += [row] * len(terms)
        columns += list(terms)
        values += [bias / unit for bias in terms.values()]
        limit, sense = (constraint.rhs - constraint.lhs.offset) / unit, constraint.sense.value
        limits.append((-np.inf if sense == "<=" else limit, np.inf if sense == ">=" else limit))
    lower, upper = np.array(limits).reshape(-1, 2).T
    return sparse.csr_array((values, (rows, columns)), (len(limits), len(cqm.variables))), lower, upper
