"""Read an old project's files as nearly as can be in the way that the first release did, and ask nothing."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from engine.areas import Areas, ChoiceNeeded, ReadOptions, format_1_guesses
from engine.areas.cache import Source
from engine.areas.joining.format_1 import format_1_columns
from engine.areas.restoring import SAVED, own_table, read_again, row_numbers, with_columns, with_notices
from engine.areas.wording import quoted
from engine.bounds import amounts_of
from engine.common.notice import Notice, Remedy
from engine.errors import InputError
from engine.project.differences import other_numbers

MOST_ANSWERS = 5
# What the first release may have taken text for, where today's guess spells a column's name otherwise.
ENCODINGS = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp1257", "latin-1")
# The options that can be done without, each after those that it may depend on.
DISPENSABLE = {
    "join": "joined table",
    "id_column": "id column",
    "name_column": "name column",
    "require": "rule for empty values",
    "neighbours": "neighbour file",
    "add_links": "added links",
    "remove_links": "removed links",
}
_WORDS = {
    "on": "key",
    "decimal": "decimal mark",
    "brackets": "meaning of brackets",
    "header_rows": "header row",
}


def read_as_format_1(
    source: Source, saved: ReadOptions, columns: Sequence[str], earlier: Areas | None
) -> Areas:
    """The areas, with notices on where today's reader would go another way."""
    areas = _nearest_reading(source, saved, columns, earlier)
    found = []
    with suppress(InputError):
        options = replace(saved, encoding=areas.options.encoding, sheet=areas.options.sheet)
        joined = format_1_columns(own_table(areas), options)
        then = with_columns(areas, joined)
        for name in (name for name in columns if name in joined):
            found += other_numbers(areas, name, row_numbers(then, name))
    if not found:
        return areas
    text = (
        "This project is from an earlier release, and its table's rows are matched as they were then, to "
        f"fit its runs. Read afresh, its files would give something else: {'; '.join(found)}."
    )
    return with_notices(then, [Notice(SAVED, text)])


def _nearest_reading(
    source: Source, saved: ReadOptions, columns: Sequence[str], earlier: Areas | None
) -> Areas:
    """The first reading that gives numbers for all `columns`, or else the first of any."""
    nearest = None
    for options in _likely_options(source, saved):
        for areas in _answered(source, options, columns, earlier):
            if not _first_refusal(areas, columns):
                return with_notices(areas, _on_guesses(areas, saved, columns))
            nearest = earlier = nearest or areas
    return nearest or _without_some_options(source, saved)


def _likely_options(source: Source, saved: ReadOptions) -> Iterator[ReadOptions]:
    for encoding in (saved.encoding,) if saved.encoding else (None, *ENCODINGS):
        options = replace(saved, encoding=encoding)
        guesses: dict[str, Any] = {}
        with suppress(InputError):
            guesses = format_1_guesses(source.files, options)
        yield from dict.fromkeys([replace(options, **guesses), options])
    if saved.on:
        yield replace(saved, on=None)


def _answered(
    source: Source, options: ReadOptions, columns: Sequence[str], earlier: Areas | None, asked: tuple = ()
) -> Iterator[Areas]:
    """The reading, and then those that the answers to its questions give."""
    try:
        areas = read_again(source, options, earlier)
    except InputError as error:
        refusal: InputError | None = error
    else:
        yield areas
        refusal, earlier = _first_refusal(areas, columns), areas
    if isinstance(refusal, ChoiceNeeded) and refusal.option not in asked:
        for choice in refusal.choices[:MOST_ANSWERS]:
            answer: dict[str, Any] = {refusal.option: choice}
            yield from _answered(source, replace(options, **answer), columns, earlier, (*asked, *answer))


def _first_refusal(areas: Areas, columns: Sequence[str]) -> InputError | None:
    try:
        for column in columns:
            amounts_of(areas, column)
    except InputError as error:
        return error
    return None


def _without_some_options(source: Source, saved: ReadOptions) -> Areas:
    """The bare map, with each option that can still be followed."""
    bare = replace(saved, **{name: getattr(ReadOptions, name) for name in DISPENSABLE})
    try:
        areas = next(_answered(source, bare, (), None), None) or read_again(source, bare)
    except InputError as error:
        raise InputError(f"The project's map cannot be read. {error.text}") from error
    notices = []
    for name, words in DISPENSABLE.items():
        try:
            areas = areas.with_options(**{name: getattr(saved, name)})
        except InputError as error:
            text = f"Today's reader refuses this project's {words}: {error.text}"
            notices.append(Notice(SAVED, text))
    return with_notices(areas, notices)


def _on_guesses(areas: Areas, saved: ReadOptions, columns: Sequence[str]) -> list[Notice]:
    """Tell of each option that had to be set, unless today's reader comes to the same without it."""
    notices = []
    for name in ("layer", "encoding", "sheet", "header_rows", "on", "decimal", "brackets"):
        used, given = getattr(areas.options, name), getattr(saved, name)
        if used == given:
            continue
        remedies: tuple[Remedy, ...] = ()
        try:
            found = _other_values(areas, areas.with_options(**{name: given}), columns)
            today = f"Read afresh, its files would give {'; '.join(found)}." if found else ""
            remedies = (Remedy(f"Use today's {_WORDS.get(name, name)}", {name: given}),)
        except InputError as error:
            today = f"Read afresh, its files would stop the reader with “{error.text}”"
        if today:
            how = "another key" if used is None else f"the {_WORDS.get(name, name)} {quoted(used)}"
            text = f"This project is from an earlier release, and is read with {how} to fit its runs. {today}"
            notices.append(Notice(SAVED, text, remedies=remedies))
    return notices


def _other_values(then: Areas, today: Areas, columns: Sequence[str]) -> list[str]:
    """Raises `InputError` if today's reading lacks numbers for one of `columns`."""
    if refusal := _first_refusal(today, columns):
        raise refusal
    found = ["other rows"]
    if np.array_equal(then.rows, today.rows):
        joined = then.join_report.columns if then.join_report else ()
        shared = [name for name in then.numeric_columns if name in (*columns, *joined)]
        found = []
        for name in shared:
            with suppress(InputError):
                found += other_numbers(today, name, row_numbers(then, name))
    if found and then.join_report and today.join_report and then.join_report.on != today.join_report.on:
        found.insert(0, f"the key {quoted(today.join_report.on)}")
    return found[:3]
