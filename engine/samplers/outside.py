"""A sampler that is known only by its name: it ran elsewhere, or it was an object that no file can hold."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.samplers.base import Sampler

if TYPE_CHECKING:
    import dimod

PREFIX = "outside sampler "
"""In `Settings.sampler`, the name follows it."""
LONGEST_NAME = 80


def outside_name(sampler: Any) -> str:
    """What `Settings.sampler` holds in place of this name or this object."""
    name = sampler if isinstance(sampler, str) else type(sampler).__name__
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    return PREFIX + (" ".join(printable.split())[:LONGEST_NAME] or "Unnamed")


def is_outside(sampler: Any) -> bool:
    """Whether this value of `Settings.sampler` is only a name, so that it cannot be run again."""
    return isinstance(sampler, str) and sampler.startswith(PREFIX)


class OutsideSampler(Sampler):
    help = "A sampler that ran outside regionflow."

    def __init__(self, name: str) -> None:
        self.name, self.label = name, f"{name.removeprefix(PREFIX)} (outside sampler)"

    def refusal(self, method: str, model: str) -> str | None:
        return None

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        raise InputError(
            f"{self.label} is known only by its name, and cannot be run from here. Choose another sampler.",
            option="sampler",
        )
