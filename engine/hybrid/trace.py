"""The trace of a solve: its best map, each stage's time and gain, and the frames for replay."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from engine.common.arrays import Ints, frozen
from engine.core.level import MapScore
from engine.progress import Monitor
from engine.stages import MOVABLE, Frame, Stage


class Trace:
    """The record of one attempt, from seeds or a warm start to a map."""

    def __init__(self, monitor: Monitor, n: int) -> None:
        self._monitor = monitor
        self._most_snapshots = 8 if n <= 10_000 else 3
        self._snapshots: list[Frame] = []
        self._stride, self._offered = 1, 0
        self.stage_name = ""
        self.labels: Ints = np.full(n, -1)
        self.score: MapScore | None = None
        self.rounds = 0
        self.stages: list[Stage] = []
        self.frames: list[Frame] = []

    @property
    def energy(self) -> float | None:
        """The best map's energy, or None before there is a complete map."""
        return None if self.score is None else self.score.energy

    @contextmanager
    def stage(self, name: str, worker: str, seconds_before: float = 0.0) -> Iterator[None]:
        """Record the enclosed work as a stage, or add it to the last. `seconds_before` came earlier."""
        began, before = self._monitor.seconds - seconds_before, self.energy
        self.stage_name, self._snapshots, self._stride, self._offered = name, [], 1, 0
        yield
        after = self.energy
        self.frames += [frame for frame in self._snapshots if not np.array_equal(frame.labels, self.labels)]
        shown = self.frames and self.frames[-1].stage == name and self.frames[-1].energy == after
        if after is not None and not shown:
            self.add_frame(self.labels)
        gain = 0.0 if before is None or after is None else before - after
        seconds = self._monitor.seconds - began
        if self.stages and self.stages[-1].name == name:
            earlier = self.stages.pop()
            seconds, gain = seconds + earlier.seconds, gain + earlier.gain
        self.stages.append(Stage(name, worker, seconds, after, gain))

    def offer(self, labels: Ints, score: MapScore) -> None:
        """Keep a complete map if it is the best so far."""
        if self.score is None or score.beats(self.score):
            self.labels, self.score = labels.copy(), score
            self.snapshot(labels)

    def snapshot(self, labels: Ints) -> None:
        """Note an intermediate map. Of a stage's snapshots, a few evenly spaced ones become frames."""
        if self._offered % self._stride == 0:
            self._snapshots.append(Frame(self.stage_name, frozen(labels), self.energy))
        self._offered += 1
        if len(self._snapshots) > self._most_snapshots:
            self._snapshots, self._stride = self._snapshots[::2], 2 * self._stride

    def add_frame(self, labels: Ints, seeds: tuple[int, ...] = ()) -> None:
        """Add a frame that is always kept."""
        self.frames.append(Frame(self.stage_name, frozen(labels), self.energy, seeds))

    def add_movable_frame(self, movable: Ints, articulation: Ints) -> None:
        """Add a frame that marks the movable areas and the articulation areas."""
        marks = tuple(movable.tolist()), tuple(articulation.tolist())
        self.frames.append(Frame(MOVABLE, frozen(self.labels), self.energy, (), *marks))

    def add_time_of(self, other: "Trace") -> None:
        """Charge a discarded attempt to the same stages."""
        spent = {stage.name: stage.seconds for stage in other.stages}
        self.stages = [
            replace(stage, seconds=stage.seconds + spent.get(stage.name, 0)) for stage in self.stages
        ]
