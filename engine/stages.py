"""The stages of a solve: their names, who did the work, and moments for replay."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from engine.common.arrays import Ints

# The values of `Stage.name` and `Frame.stage`. They are public, and saved in projects.
MAX_P = "Max-p"
SEEDS = "Seeds"
GROW = "Grow"
WARM_START = "Warm start"
MOVABLE = "Movable areas"
ROUNDS = "Border rounds"
ANNEAL = "Anneal"
FINAL_ROUNDS = "Final border rounds"
PROOF = "Proof"
BLOCKS = "Blocks"
BUILD = "Build the model"
SAMPLE = "Sample"
REPAIR = "Repair"
BY_HAND = "Moved by hand"
CHEAPEST = "Cheapest connection"

CPU = "CPU"
"""The worker of every stage that no sampler did."""


@dataclass(frozen=True)
class Stage:
    """One step of a solve, with its time and its gain."""

    name: str
    worker: str
    """Who did the work: "CPU", or a sampler's label."""
    seconds: float
    energy: float | None = None
    """After the stage, once there is a map."""
    gain: float = 0.0
    """How far the stage lowered the energy."""


def with_gains(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    """Each stage with the fall in energy since the one before as its gain, so that the gains add up."""
    settled, before = [], None
    for stage in stages:
        if before is not None and stage.energy is not None:
            is_right = abs(before - stage.gain - stage.energy) <= 1e-9 * abs(before)
            stage = stage if is_right else replace(stage, gain=before - stage.energy)
        before = before if stage.energy is None else stage.energy
        settled.append(stage)
    return tuple(settled)


@dataclass(frozen=True, eq=False)
class Frame:
    """One moment of the hybrid pipeline, for replay."""

    stage: str
    labels: Ints
    """−1 for an area that no region has reached yet."""
    energy: float | None = None
    seeds: tuple[int, ...] = ()
    movable: tuple[int, ...] = ()
    articulation: tuple[int, ...] = ()
