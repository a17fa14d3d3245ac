"""The files that a map comes from, and every choice made in reading them."""

from dataclasses import dataclass, field

CONTIGUITIES = ("rook", "queen")
ISLAND_RULES = ("link", "apart", "aside")


@dataclass(frozen=True)
class File:
    """A file held in memory. `name` has no folder."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class ReadOptions:
    """With the files, these decide the `Areas` completely. Apart from `File`s, all are JSON values."""

    contiguity: str = "rook"
    id_column: str | None = None
    name_column: str | None = None
    layer: str | None = None
    encoding: str | None = None
    crs: str | None = None
    decimal: str | None = None
    """ "." or ",": settles numbers such as "1,234" that read both ways."""
    no_data: tuple[float, ...] = ()
    """Codes such as −9999 that stand for an empty value."""
    require: tuple[str, ...] = ()
    """Rows with an empty value in one of these columns are set aside."""
    join: File | None = None
    on: str | None = None
    """The key of the join: one name, or "shapes' column=table's column"."""
    sheet: str | None = None
    neighbours: File | None = None
    """A GAL file, used instead of the geometry."""
    tolerance: float | None = None
    """Gaps up to this wide, in the map's units, count as borders. None finds a value."""
    islands: str = "link"
    add_links: tuple[tuple[str, str], ...] = ()
    remove_links: tuple[tuple[str, str], ...] = ()
