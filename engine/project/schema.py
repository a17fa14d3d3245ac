"""The keys that `project.json` holds, and the checks that tell a damaged project from a sound one.

Saved projects depend on these names, so none may change or go. That holds too for the fields of the classes
from which keys are derived here. A field that is added needs a default, since earlier projects lack it.
"""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any, NotRequired, Required, TypedDict

import msgspec
import numpy as np

from engine.areas import ReadOptions, Table
from engine.bounds import Bound
from engine.common.arrays import Ints, frozen
from engine.errors import InputError
from engine.problem import Problem
from engine.settings import Settings
from engine.sites import Site
from engine.stages import Stage

DAMAGED = "This is no regionflow project, or it is damaged. Use another copy, or save the project again."
FROM_RESULT = "\0result"
"""As the dashboard's warm start: start from the present result. No column can have this name."""


def arguments_schema(cls: Any, unsaved: Collection[str] = (), **saved_as: Any) -> Any:
    """A `TypedDict` of a dataclass's arguments. All are optional, unless `saved_as` gives another type."""
    keys = {field.name: field.type for field in fields(cls) if field.init and field.name not in unsaved}
    return TypedDict(f"Saved{cls.__name__}", keys | saved_as, total=False)  # type: ignore[operator]


class SavedFile(TypedDict):
    """A user's file, and the member of the zip that holds its bytes."""

    name: str
    member: str


SavedTable: Any = arguments_schema(Table, file=Required[SavedFile])
SavedOptions: Any = arguments_schema(
    ReadOptions, join=SavedFile | list[SavedTable] | None, neighbours=SavedFile | None
)
SavedSettings: Any = arguments_schema(Settings, ["token"], sampler=str | None)
SavedProblem: Any = arguments_schema(
    Problem,
    ["areas", "centres", "dissimilarity"],
    p=Required[int],
    columns=Required[list[str]],
    seeds=Required[list[str]],
    bounds=Required[list[Bound]],
    rules=list[dict[str, Any]],
)
SavedSite: Any = arguments_schema(
    Site, ["areas"], cost=Required[str], targets=Required[dict[str, float | str]]
)


class SavedDashboard(TypedDict, total=False):
    """What the dashboard saves beside the runs. A project made in code may have none of it.

    Attributes:
        choices: The Map page's controls, which the dashboard checks when it restores them.
        locked: The ids of the areas locked on the What if page.
        totalled: The columns whose totals are shown, or None for the automatic ones.
    """

    choices: dict[str, Any]
    locked: list[str]
    totalled: list[str] | None


class _Frame(TypedDict):
    stage: str
    energy: float | None
    seeds: list[int]
    movable: list[int]
    articulation: list[int]


class SavedSampling(TypedDict):
    """The arguments of `Sampling`, other than the reads."""

    sampler: str
    variables: int
    reads: int
    valid_reads: int
    weights: tuple[float, ...]


class SavedRun(TypedDict):
    """What the runs of every kind and format have."""

    title: str
    id: NotRequired[str]
    number: NotRequired[int]
    settings: SavedSettings
    seeds: list[int]
    model_energy: dict[str, float] | None
    sampling: SavedSampling | None
    stages: list[Stage]
    remarks: list[str]
    seconds: float
    origin: str
    optimal: NotRequired[bool]
    infeasible: NotRequired[bool]


class _Run(SavedRun):
    names: list[str]
    problem: SavedProblem
    overlaps: list[tuple[int, list[int]]]
    ceiling: NotRequired[int | None]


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
    keys: list[str]
    origins: dict[str, int]
    point_columns: list[str]
    descriptions: dict[str, str]
    numbers: dict[str, Member]
    notices: list[SavedNotice]


class SavedFrame2(_Frame):
    """The arguments of `Frame`."""

    labels: Member


class SavedLabels(TypedDict):
    """A column that names regions or groups, as it was read: each area's position in `names`, or −1."""

    names: list[str]
    labels: Member


class SavedCentres(TypedDict):
    """The arguments of `Centres`, other than the paths."""

    names: list[str]
    points: list[tuple[float, float]]
    shares: list[float] | None
    share_column: str | None
    files: list[SavedFile]
    numbers: dict[str, tuple[float, ...]]


class SavedDissimilarity(TypedDict):
    """A `Dissimilarity`. Its `values` are those above the matrix's diagonal, row by row."""

    values: Member
    file: SavedFile | None
    notices: list[SavedNotice]


class SavedReads(TypedDict):
    """The arguments of `KeptReads`."""

    labels: Member
    states: Member
    energies: Member
    valid: Member
    is_binary: bool


class SavedRun2(_Run):
    """A run of formats 2 and 3. A key of `Run`, `Solution` or `Problem` means what it does there.

    Attributes:
        reading: The position of its areas in `readings`.
        raw: One for each column.
        amounts: One for each bound, and then one for what a plan counts as moved.
        categories: The names behind `raw`, for each column of categories.
        area_weights: Each area's weight, with a mean of 1, or None.
        groupings: The plan and the groups of its rules, by their columns.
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
    categories: NotRequired[dict[str, list[str]]]
    groupings: NotRequired[dict[str, SavedLabels]]
    area_weights: NotRequired[Member | None]
    centres: NotRequired[SavedCentres | None]
    dissimilarity: NotRequired[SavedDissimilarity | None]
    border_weights: Member | None
    kept_reads: NotRequired[SavedReads]


class SavedSiteRun(SavedRun):
    """A site's run. A key of `Run`, `SiteSolution` or `Site` means what it does there.

    Attributes:
        position: Its place among all the project's runs.
        reading: The position of its areas in `readings`.
        chosen: The positions of the chosen areas. `included` and `excluded` are positions too.
        amounts: The costs, any benefits, and then one for each target.
    """

    position: int
    reading: int
    problem: SavedSite
    rows: Member
    chosen: Member
    flows: Member
    included: Member
    excluded: Member
    amounts: list[Member]
    kept_reads: NotRequired[SavedReads]


class SavedProject3(_Project):
    """The whole of `project.json` in format 3. The first reading is the project's own map."""

    readings: list[SavedReading]
    runs: list[SavedRun2]
    site_runs: NotRequired[list[SavedSiteRun]]


class _Reading2(TypedDict):
    key: str | None


def upgraded_from_2(manifest: dict[str, Any]) -> dict[str, Any]:
    """Format 2 had one table at most, with the map's decimal mark, so no column needs an origin."""
    readings = checked(manifest.get("readings"), list[dict[str, Any]])
    keys = [reading["key"] for reading in checked(readings, list[_Reading2])]
    added = [{"keys": [] if key is None else [key], "origins": {}} for key in keys]
    return manifest | {"readings": [old | new for old, new in zip(readings, added, strict=True)]}


def select_keys(schema: type, values: Mapping[str, Any]) -> Any:
    """Those of `values` whose keys the schema states, in its order."""
    return {key: values[key] for key in schema.__annotations__ if key in values}


def checked(value: Any, schema: Any) -> Any:
    """A JSON value as the type `schema`, without the keys that it lacks. A misfit raises `InputError`."""
    try:
        # Not strict, since a switch that was given as 0 or 1 was saved so.
        return msgspec.convert(value, schema, strict=False)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise InputError(DAMAGED) from error


def require(condition: object) -> None:
    if not condition:
        raise InputError(DAMAGED)


def whole_numbers(values: Any, shape: tuple[int, ...], least: int, below: int) -> Ints:
    """An array of this shape, in which −1 is any length, with every entry in range."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(DAMAGED) from error
    if not array.size and -1 in shape:
        return frozen(np.empty([max(length, 0) for length in shape]))
    require(array.ndim == len(shape) and all(w in (-1, n) for w, n in zip(shape, array.shape, strict=True)))
    require(array.dtype.kind == "i" and least <= int(array.min()) and int(array.max()) < below)
    return frozen(array)


def table_rows(values: Any, below: int) -> Ints:
    """The rows that a map's areas came from: some, and in order."""
    rows = whole_numbers(values, (-1,), 0, below)
    require(len(rows) and (np.diff(rows) > 0).all())
    return rows
