"""What was done to the user's data, and where."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    kind: str
    """One or two plain words to group by: "repaired", "filled", "linked", "set aside", "read as"."""
    text: str
    """Plain text that stands alone. It counts rows from 1."""
    rows: tuple[int, ...] = ()
    """Every row of `Areas.table` that it concerns, from 0."""

    def __str__(self) -> str:
        return self.text
