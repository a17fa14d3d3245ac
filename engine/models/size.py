"""How large a model is, counted before it is built."""

import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# The peak while the terms, their weighted sum and dimod's copy are all alive.
BYTES_PER_COUPLING = 90
BYTES_PER_BIT = 400
MEMORY_CEILING = 2 * 10**9


@dataclass(frozen=True)
class Size:
    variables: int
    """Binary in a QUBO, discrete in a DQM."""
    bits: int
    """The variables of a QUBO, or the cases of a DQM."""
    couplings: int
    """An upper estimate. For a DQM it includes those that only its one-hot form has."""
    log2_states: float
    areas: int

    @property
    def memory(self) -> int:
        """Bytes, with the table of distances between areas."""
        return BYTES_PER_COUPLING * self.couplings + BYTES_PER_BIT * self.bits + 16 * self.areas**2

    def __str__(self) -> str:
        return f"{self.variables:,} variables and about {rounded_count(self.couplings)} couplings"


def memory_allowed() -> int:
    """A model may take a quarter of the machine, since a dashboard can hold several."""
    try:
        return min(MEMORY_CEILING, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 4)
    except (AttributeError, ValueError, OSError):
        return MEMORY_CEILING


def pairs_among(counts: ArrayLike) -> float:
    """Σ count·(count − 1)/2, in floats, since the models that get refused can overflow integers."""
    sizes = np.asarray(counts, dtype=float)
    return float((sizes * (sizes - 1) / 2).sum())


def rounded_count(count: float) -> str:
    for unit, word in ((10**12, "trillion"), (10**9, "billion"), (10**6, "million")):
        if count >= unit:
            return f"{count / unit:,.1f} {word}"
    return f"{count:,.0f}"


def rounded_bytes(count: float) -> str:
    for unit, word in ((10**15, "PB"), (10**12, "TB"), (10**9, "GB")):
        if count >= unit:
            return f"{count / unit:,.1f} {word}"
    return f"{max(count / 10**6, 1):,.0f} MB"
