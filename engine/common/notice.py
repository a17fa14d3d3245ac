"""What was done to the user's data, and where."""

from dataclasses import dataclass

from engine.errors import with_flag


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

    def __str__(self) -> str:
        """`text`, followed by the command's flag for `option`."""
        return with_flag(self.text, self.option)
