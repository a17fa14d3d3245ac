"""The keys that `project.json` holds, and their JSON types.

Saved projects depend on these names, so none may change or go, whatever the classes that they fill are
called. A key that is added must have a default in its class, since earlier projects lack it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, Required, TypedDict


class SavedFile(TypedDict):
    """A user's file, and the member of the zip that holds its bytes."""

    name: str
    member: str


class SavedOptions(TypedDict, total=False):
    """The arguments of `read_areas`."""

    contiguity: str
    id_column: str | None
    name_column: str | None
    layer: str | None
    encoding: str | None
    crs: str | None
    decimal: str | None
    no_data: Sequence[float | str]
    require: Sequence[str]
    join: SavedFile | None
    on: str | None
    sheet: str | None
    neighbours: SavedFile | None
    tolerance: float | None
    islands: str
    add_links: Sequence[Sequence[str]]
    remove_links: Sequence[Sequence[str]]
    where: Sequence[Sequence[Any]]
    rates: Sequence[Sequence[str]]
    stacked: str
    remote_parts: str
    coordinates: str | None


class SavedBound(TypedDict):
    """The arguments of `Bound`."""

    column: str
    minimum: float | None
    maximum: float | None


class SavedProblem(TypedDict):
    """The arguments of a run's `Problem`, other than the areas."""

    p: int
    columns: Sequence[str]
    objective: str
    distance: str
    scale: str
    column_weights: Sequence[float]
    compactness: float
    border: NotRequired[str]
    seeds: Sequence[str]
    bounds: Sequence[SavedBound]


class SavedSettings(TypedDict, total=False):
    """The arguments of a run's `Settings`, other than the token."""

    method: str
    sampler: str | None
    random_seed: int
    time_limit: float | None
    anneal: bool
    start: Sequence[int] | None
    locked: Sequence[str]
    model: str
    reads: int
    weights: Sequence[float] | None
    flow_bound: int | None
    seed_source: str
    solver: str | None
    chain_strength: float | None
    max_calls: int
    service_timeout: float
    effort: str
    prove: bool
    rounds: int | None
    round_bits: int | None
    round_weight: float | None
    blocks: int | None
    refine: bool
    noise: float
    problem_id: str | None


class SavedChoices(TypedDict, total=False):
    """The Map page's controls. A key that is not listed below means what it does in `Problem` or `Settings`.

    Attributes:
        column_weight: By column. A column that is absent has weight 1.
        bounded: The columns whose totals are kept in bounds.
        balance: Percent around an equal share, by column. Where it is set, it decides both limits.
        minimum: Of a region's total, by column.
        maximum: Of a region's total, by column.
        warm_start: A column of labels, or `FROM_RESULT`.
        goal: "alike", "territories" or "max_p".
        sized_by: As `bounded`, for territories and max-p.
        also_alike: As `columns`, for territories.
        blocks: None leaves the number to the dashboard.
    """

    p: Required[int]
    columns: Required[list[str]]
    objective: str
    distance: str
    scale: str
    column_weight: dict[str, float]
    compactness: float
    seeds: list[str]
    bounded: list[str]
    balance: dict[str, float | None]
    minimum: dict[str, float | None]
    maximum: dict[str, float | None]
    goal: str
    sized_by: list[str]
    also_alike: list[str]
    border: str
    method: str
    model: str
    sampler: str | None
    reads: int
    weights: Sequence[float] | None
    flow_bound: int | None
    seed_source: str
    random_seed: int
    time_limit: float | None
    anneal: bool
    warm_start: str | None
    noise: float
    solver: str | None
    chain_strength: float | None
    max_calls: int
    effort: str
    rounds: int | None
    round_bits: int | None
    round_weight: float | None
    blocks: int | None
    refine: bool


FROM_RESULT = "\0result"
"""As `warm_start`: start from the present result. No column can have this name."""


class SavedDashboard(TypedDict, total=False):
    """What the dashboard saves beside the runs. A project made in code may have none of it.

    Attributes:
        choices: The Map page's controls.
        locked: The ids of the areas locked on the What if page.
        totalled: The columns whose totals are shown, or None for the automatic ones.
    """

    choices: SavedChoices
    locked: list[str]
    totalled: list[str] | None


class SavedSampling(TypedDict):
    """The arguments of `Sampling`."""

    sampler: str
    variables: int
    reads: int
    valid_reads: int
    weights: list[float]


class SavedStage(TypedDict):
    """The arguments of `Stage`."""

    name: str
    worker: str
    seconds: float
    energy: float | None
    gain: float


class _Frame(TypedDict):
    stage: str
    energy: float | None
    seeds: list[int]
    movable: list[int]
    articulation: list[int]


class _Run(TypedDict):
    title: str
    names: list[str]
    problem: SavedProblem
    settings: SavedSettings
    seeds: list[int]
    overlaps: list[tuple[int, list[int]]]
    model_energy: dict[str, float] | None
    sampling: SavedSampling | None
    stages: list[SavedStage]
    remarks: list[str]
    seconds: float
    origin: str
    ceiling: NotRequired[int | None]
    optimal: NotRequired[bool]
    infeasible: NotRequired[bool]


class SavedHeader(TypedDict):
    """What every format starts with."""

    format: str
    version: int


class _Project(SavedHeader):
    title: str
    shown: int
    dashboard: SavedDashboard


class SavedFrame1(_Frame):
    """The arguments of `Frame`."""

    labels: list[int]


class SavedRun1(_Run):
    """A run of format 1. A key of `Run` or `Solution` means what it does there."""

    options: SavedOptions
    rows: list[int]
    labels: list[int]
    flows: list[list[int]]
    frames: list[SavedFrame1]


class SavedProject1(_Project):
    """The whole of `project.json` in format 1."""

    files: list[SavedFile]
    options: SavedOptions
    runs: list[SavedRun1]


Member = str
"""The name of a member of the zip."""


class SavedNotice(TypedDict):
    """The arguments of `Notice`, other than the remedies."""

    kind: str
    text: str
    rows: list[int]
    option: str | None


class SavedReading(TypedDict):
    """A map's files and what was read from them. A key that is not listed is a field of `Snapshot`.

    Attributes:
        table: The table's columns, other than its shapes.
        geometry: Its shapes, as the file has them.
        table_crs: Their CRS, in PROJJSON.
        reshaped: The areas whose shapes were repaired or moved.
        shapes: The shapes of those areas.
    """

    files: list[SavedFile]
    options: SavedOptions
    table: Member
    geometry: Member
    table_crs: str | None
    edited: list[str]
    kind: str
    rows: Member
    area_of_row: Member
    located: Member
    coordinate_columns: list[str]
    reshaped: Member
    shapes: Member
    crs: str | None
    pairs: Member
    links: Member
    identities: Member
    id_column: str | None
    name_column: str | None
    key: str | None
    point_columns: list[str]
    descriptions: dict[str, str]
    numbers: dict[str, Member]
    notices: list[SavedNotice]


class SavedFrame2(_Frame):
    """The arguments of `Frame`."""

    labels: Member


class SavedRun2(_Run):
    """A run of format 2. A key of `Run`, `Solution` or `Problem` means what it does there.

    Attributes:
        reading: The position of its areas in `readings`.
        raw: One for each column.
        amounts: One for each bound.
        border_weights: None if all pairs weigh the same.
    """

    reading: int
    rows: Member
    labels: Member
    flows: Member
    blocks: Member | None
    frames: list[SavedFrame2]
    raw: list[Member]
    amounts: list[Member]
    border_weights: Member | None


class SavedProject2(_Project):
    """The whole of `project.json` in format 2. The first reading is the project's own map."""

    readings: list[SavedReading]
    runs: list[SavedRun2]


def select_keys(schema: type, values: Mapping[str, Any]) -> Any:
    """Those of `values` whose keys the schema states, in its order."""
    return {key: values[key] for key in schema.__annotations__ if key in values}
