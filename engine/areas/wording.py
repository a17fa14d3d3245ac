"""Phrases for notices and messages."""

import difflib
import re
from collections.abc import Iterable, Sequence

from engine.common.notice import Notice, Remedy

LONGEST_LIST = 8
LONGEST_QUOTE = 60


def quoted(value: object) -> str:
    text = " ".join(str(value).splitlines())
    return f"'{text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + '…'}'"


def listed(items: Iterable[object], most: int = LONGEST_LIST) -> str:
    """As in "a, b and c", or "a, b and 40 more"."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def quoted_list(items: Iterable[object], most: int = LONGEST_LIST) -> str:
    return listed(map(quoted, items), most)


def counted(count: int, noun: str) -> str:
    """As in "1 area", "1,200 areas" or "6 territories"."""
    plural = re.sub(r"(?<=[^aeiou])y$", "ie", noun) + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def row_list(rows: Sequence[int]) -> str:
    return f"row{'' if len(rows) == 1 else 's'} {listed(row + 1 for row in rows)}"


def about_rows(
    kind: str,
    text: str,
    rows: Iterable[int],
    remedy: str = "",
    option: str | None = None,
    remedies: Iterable[Remedy] = (),
) -> list[Notice]:
    """A notice that names its rows and then any remedy, or none if there are no rows."""
    ordered = tuple(sorted({int(row) for row in rows}))
    if not ordered:
        return []
    return [
        Notice(kind, f"{text} ({row_list(ordered)}). {remedy}".rstrip(), ordered, option, tuple(remedies))
    ]


def nearest(word: str, choices: Iterable[str]) -> list[str]:
    """The few choices that are spelt most like `word`."""
    spellings = {choice.casefold(): choice for choice in choices}
    word = word.casefold()
    close = difflib.get_close_matches(word, spellings, n=3)
    # A shapefile cuts names short, so either may be the start of the other.
    close += [other for other in spellings if other.startswith(word) or word.startswith(other)][:3]
    return [spellings[spelling] for spelling in dict.fromkeys(close)][:3]
