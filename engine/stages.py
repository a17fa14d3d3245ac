"""The stages of a solve: their names, who did the work, and moments for replay."""

from dataclasses import dataclass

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
