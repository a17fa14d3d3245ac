"""What was done to the user's data, and where."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from engine.errors import with_flag


@dataclass(frozen=True)
class Remedy:
    """One way to deal with a notice: `areas.with_options(**remedy.changes)`."""

    label: str
    """Plain text for a button."""
    changes: Mapping[str, Any] = field(hash=False)
    """New values for arguments of `read_areas`."""


@dataclass(frozen=True)
class Notice:
    kind: str
    """One or two plain words to group by: "repaired", "filled", "linked", "set aside", "read as"."""
    text: str
    """Plain text that stands alone. It counts rows from 1."""
    rows: tuple[int, ...] = ()
    """Every row of `Areas.table` that it concerns, from 0."""
    option: str | None = None
    """The argument of `read_areas` or `Problem` that would change what was done."""
    remedies: tuple[Remedy, ...] = ()
    """Other ways to read the map, any one of which deals with it."""

    def __str__(self) -> str:
        """`text`, followed by the command's flag for `option`."""
        return with_flag(self.text, self.option)
