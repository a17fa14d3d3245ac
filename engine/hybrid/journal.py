"""What a solve has reached so far, who gained what, and the frames for replay."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from engine.arrays import Ints, frozen
from engine.hybrid.landscape import Standing
from engine.progress import Monitor
from engine.solution import Frame, Stage

SEEDS = "Seeds"
GROW = "Grow"
WARM_START = "Warm start"
MOVABLE = "Movable areas"
ROUNDS = "Border rounds"
ANNEAL = "Anneal"
FINAL_ROUNDS = "Final border rounds"
CPU = "CPU"


class Journal:
    """The record of one line of work, from seeds or a warm start to a map."""

    def __init__(self, monitor: Monitor, n: int) -> None:
        self._monitor = monitor
        self._frames_per_stage = 8 if n <= 10_000 else 3
        self._stage_frames: list[Frame] = []
        self._stride = self._offered = 1
        self._stage = ""
        self.labels: Ints = np.full(n, -1)
        self.standing: Standing | None = None
        self.stages: list[Stage] = []
        self.frames: list[Frame] = []

    @property
    def energy(self) -> float | None:
        return None if self.standing is None else self.standing.energy

    @contextmanager
    def stage(self, name: str, worker: str) -> Iterator[None]:
        began, before = self._monitor.seconds, self.energy
        self._stage, self._stage_frames, self._stride, self._offered = name, [], 1, 0
        yield
        self.frames += self._stage_frames
        after = self.energy
        if after is not None and not (
            self._stage_frames and np.array_equal(self.frames[-1].labels, self.labels)
        ):
            self.show(name, self.labels, after)
        gain = 0.0 if before is None or after is None else before - after
        self.stages.append(Stage(name, worker, self._monitor.seconds - began, after, gain))

    def offer(self, labels: Ints, standing: Standing) -> None:
        """Keep a complete map if it is the best so far."""
        if self.standing is None or standing.beats(self.standing):
            self.labels, self.standing = labels.copy(), standing
            self.glimpse(labels, standing.energy)

    def glimpse(self, labels: Ints, energy: float | None = None) -> None:
        """A moment of the present stage. However many there are, a few evenly spaced ones are kept."""
        if self._offered % self._stride == 0:
            self._stage_frames.append(Frame(self._stage, frozen(labels), energy))
        self._offered += 1
        if len(self._stage_frames) > self._frames_per_stage:
            self._stage_frames, self._stride = self._stage_frames[::2], 2 * self._stride

    def show(self, stage: str, labels: Ints, energy: float | None = None, **marked: Sequence[int]) -> None:
        """A frame that is always kept."""
        areas = {name: tuple(int(area) for area in chosen) for name, chosen in marked.items()}
        self.frames.append(Frame(stage, frozen(labels), energy, **areas))

    def add_time_of(self, other: "Journal") -> None:
        """Charge a discarded attempt to the same stages."""
        spent = {stage.name: stage.seconds for stage in other.stages}
        self.stages = [
            replace(stage, seconds=stage.seconds + spent.get(stage.name, 0)) for stage in self.stages
        ]
