"""What a solve has reached so far, who gained what, and the frames for replay."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from engine.common.arrays import Ints, frozen
from engine.hybrid.context import Standing
from engine.progress import Monitor
from engine.stages import MOVABLE, Frame, Stage


class Journal:
    """The record of one line of work, from seeds or a warm start to a map."""

    def __init__(self, monitor: Monitor, n: int) -> None:
        self._monitor = monitor
        self._most_glimpses = 8 if n <= 10_000 else 3
        self._glimpses: list[Frame] = []
        self._stride, self._offered = 1, 0
        self.stage_name = ""
        self.labels: Ints = np.full(n, -1)
        self.standing: Standing | None = None
        self.rounds = 0
        self.stages: list[Stage] = []
        self.frames: list[Frame] = []

    @property
    def energy(self) -> float | None:
        return None if self.standing is None else self.standing.energy

    @contextmanager
    def stage(self, name: str, worker: str, seconds_before: float = 0.0) -> Iterator[None]:
        began, before = self._monitor.seconds - seconds_before, self.energy
        self.stage_name, self._glimpses, self._stride, self._offered = name, [], 1, 0
        yield
        after = self.energy
        self.frames += [frame for frame in self._glimpses if not np.array_equal(frame.labels, self.labels)]
        if after is not None:
            self.show(self.labels)
        gain = 0.0 if before is None or after is None else before - after
        self.stages.append(Stage(name, worker, self._monitor.seconds - began, after, gain))

    def offer(self, labels: Ints, standing: Standing) -> None:
        """Keep a complete map if it is the best so far."""
        if self.standing is None or standing.beats(self.standing):
            self.labels, self.standing = labels.copy(), standing
            self.glimpse(labels)

    def glimpse(self, labels: Ints) -> None:
        """A moment of the present stage. However many there are, a few evenly spaced ones become frames."""
        if self._offered % self._stride == 0:
            self._glimpses.append(Frame(self.stage_name, frozen(labels), self.energy))
        self._offered += 1
        if len(self._glimpses) > self._most_glimpses:
            self._glimpses, self._stride = self._glimpses[::2], 2 * self._stride

    def show(self, labels: Ints, seeds: tuple[int, ...] = ()) -> None:
        """A frame that is always kept."""
        self.frames.append(Frame(self.stage_name, frozen(labels), self.energy, seeds))

    def show_movable(self, movable: Ints, articulation: Ints) -> None:
        marks = tuple(movable.tolist()), tuple(articulation.tolist())
        self.frames.append(Frame(MOVABLE, frozen(self.labels), self.energy, (), *marks))

    def add_time_of(self, other: "Journal") -> None:
        """Charge a discarded attempt to the same stages."""
        spent = {stage.name: stage.seconds for stage in other.stages}
        self.stages = [
            replace(stage, seconds=stage.seconds + spent.get(stage.name, 0)) for stage in self.stages
        ]
