"""Every state of a tiny model, and random states of a larger one."""

import itertools

import numpy as np

from engine import Settings
from engine.models import create_model

FORMS = [("flow", "qubo"), ("flow", "dqm"), ("tree", "qubo"), ("tree", "dqm")]
ALL_FORMS = [*FORMS, ("published", "qubo")]


def model_of(problem, name, form, **options):
    """The problem's own seeds, completed by stand-ins."""
    return create_model(problem, Settings(method=form, model=name, **options))


def case_counts(model):
    return np.diff(model.layout.case_starts, append=model.layout.bit_count)


def every_state(model):
    """The states as dimod sees them, and as bits."""
    if model.form == "dqm":
        cases = np.array(list(itertools.product(*map(range, case_counts(model)))))
        return cases, model.layout.bits_from_cases(cases)
    count = model.layout.bit_count
    bits = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.int8)
    return bits, bits


def random_states(model, count, rng):
    if model.form == "dqm":
        cases = rng.integers(case_counts(model), size=(count, model.variable_count))
        return cases, model.layout.bits_from_cases(cases)
    bits = (rng.random((count, model.layout.bit_count)) < rng.random((count, 1))).astype(np.int8)
    return bits, bits


def dimod_energies(built, states):
    return built.energies((states, range(states.shape[1])))
