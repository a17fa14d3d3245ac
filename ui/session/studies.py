"""What the pages have worked out or picked on one map, other than its runs. No project saves it."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from engine import Problem, Settings
from engine.analysis import RegionCountSweep, Stability
from engine.direct import Reads
from engine.models import Model
from engine.tuning import (
    Anatomy,
    ChainSweep,
    ChipFit,
    Found,
    RoundsRun,
    SamplerComparison,
    SideBySide,
    StandIn,
    WeightSweep,
)
from ui.session.choices import Choices
from ui.session.second_runs import SecondRuns

Result = TypeVar("Result")


@dataclass(frozen=True)
class Measured(Generic[Result]):
    """An experiment's result, with the settings that it ran under."""

    settings: Settings
    result: Result


@dataclass
class LabStudy:
    """The Penalty lab's model, and the latest result of each experiment on it."""

    identity: tuple[object, ...]
    """All that the model depends on."""
    model: Model
    block_problem: Problem | None
    """With an area for each block, where the model has blocks."""
    weights: tuple[float, ...] | None = None
    """As the sliders last stood."""
    reads: Measured[Reads] | None = None
    picked_read: int | None = None
    """None shows the best."""
    anatomy: Measured[tuple[Anatomy, list[ChipFit]]] | None = None
    search: Measured[Found] | None = None
    side_by_side: dict[None, Measured[SideBySide]] = field(default_factory=dict)
    sweeps: dict[tuple[str, ...], Measured[WeightSweep]] = field(default_factory=dict)
    """By the weights that were varied."""
    embeddings: dict[tuple[str, tuple[bool, ...]], Measured[ChipFit]] = field(default_factory=dict)
    """By the chip and which weights are above 0, since a weight of 0 removes couplings."""

    def keep_reads(self, reads: Measured[Reads]) -> None:
        self.reads, self.picked_read = reads, None


@dataclass
class MapStudy:
    """The Map page's problem as the Penalty lab takes it, and the latest experiments on its border rounds."""

    identity: tuple[object, ...]
    for_rounds: StandIn
    for_models: StandIn | None = None
    blocks: dict[Settings, int | None] = field(default_factory=dict)
    """The automatic number, by the model and its sampler."""
    typical_strength: float | None = None
    runs: dict[str, Measured[RoundsRun]] = field(default_factory=dict)
    """By the sampler."""
    comparisons: dict[None, Measured[SamplerComparison]] = field(default_factory=dict)
    chain_sweeps: dict[None, Measured[ChainSweep]] = field(default_factory=dict)
    picked_round: int | None = None
    """From 1."""


@dataclass(frozen=True)
class RegionCountStudy:
    """A sweep over p, with a PNG of each map and the controls as they stood."""

    sweep: RegionCountSweep
    pictures: tuple[bytes, ...]
    choices: Choices


@dataclass
class Studies:
    region_counts: RegionCountStudy | None = None
    stability: Stability | None = None
    attempts: dict[str, object] = field(default_factory=dict)
    """What each study was last started on unasked, by its title."""
    second_runs: SecondRuns | None = None
    compared: dict[str, dict[str, str]] = field(default_factory=dict)
    """The sides picked on the Compare page, under the key of the present result."""
    lab: LabStudy | None = None
    lab_map: MapStudy | None = None
    link_ends: list[str | None] = field(default_factory=lambda: [None, None])
    """The ids of the two areas picked on the Data page."""
    selected_area: str | None = None
    """The id of the area picked on the What if page."""
    replay_steps: dict[int, int] = field(default_factory=dict)
    """The step shown, from 1, by the run's position."""
