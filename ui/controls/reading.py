"""The controls that change how the file is read."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

from engine import Areas
from engine.areas import FILE_OPTIONS, ChoiceNeeded, File, Table, table_view
from engine.display.text import number
from ui import state
from ui.session.opening import open_files, own_faults
from ui.session.workspace import Workspace
from ui.shell import BRACKET_MEANINGS, DECIMAL_MARKS, ask, messages

# For each option of one file: its label, what stands in the empty control, its help, and any choices.
FILE_CONTROLS: dict[str, tuple[str, str, str, dict[str, str]]] = {
    "sheet": (
        "Sheet, or table in the zip",
        "Guessed",
        "Type its name. If there is none of that name, you are shown the choices.",
        {},
    ),
    "header_rows": (
        "Header rows",
        "Guessed",
        "The rows that name the columns, as a spreadsheet numbers them: 3, or 3-4. Type 0 if none does.",
        {},
    ),
    "encoding": (
        "Text encoding",
        "Guessed",
        "If names look garbled, try utf-8, cp1252, shift_jis, gbk, big5 or euc_kr.",
        {},
    ),
    "decimal": (
        "Decimal mark",
        "Guessed",
        "Settles numbers in this file that read both ways, such as 1,234.",
        DECIMAL_MARKS,
    ),
    "brackets": (
        "Numbers in brackets",
        "Guessed",
        "In accounts, (5800) is negative. Statistics offices use brackets to flag an unreliable value.",
        BRACKET_MEANINGS,
    ),
    "combine": (
        "Several rows for one area",
        "Warn if they differ",
        "What to do with their numbers. Text, ids and years are those of the first row.",
        {"sum": "Add them up", "mean": "Take their mean", "first": "Take the first"},
    ),
}


def reread(work: Workspace, **options: Any) -> None:
    """Read the map with other options, and tell of the rates and filters that go with their columns."""
    before = work.areas.options
    with st.spinner("Reading the map again…"), own_faults():
        work.reread(**options)
    lost = [
        f"{words} '{name}'"
        for option, words in (("rates", "the rate"), ("where", "the filter on"))
        for name in dict(options.get(option, getattr(before, option)))
        if name not in dict(getattr(work.areas.options, option))
    ]
    if lost:
        work.remark = f"Removed too, with the columns that are gone: {', '.join(lost)}."


def draft() -> dict[str, Any]:
    """What the user has picked on the Data page for the present map, and not yet applied."""
    return state.workspace().studies.view.setdefault("draft", {})


@contextmanager
def questions(work: Workspace) -> Iterator[None]:
    """Show the engine's question or refusal in place of the block's remaining output."""
    with messages():
        try:
            yield
        except ChoiceNeeded as question:
            if work.question is None or work.question.option != question.option:
                ask(question, lambda changes: reread(work, **changes))


def column_label(areas: Areas, column: str) -> str:
    """A column's name, and what a table's second header row says of it."""
    description = None if column in dict(areas.options.rates) else areas.descriptions.get(column)
    return f"{column} · {description}" if description else column


def codes_text(codes: Iterable[float | str]) -> str:
    """No-data codes as the user types them."""
    line = io.StringIO()
    csv.writer(line).writerows([code if isinstance(code, str) else f"{code:.15g}"] for code in codes)
    return ", ".join(line.getvalue().splitlines())


def reading_option(work: Workspace, name: str, shown: Any = None) -> dict[str, Any]:
    """Arguments that tie a widget to a reading option. `shown` stands in while the option is automatic."""
    options = work.areas.options
    value = getattr(options.own if name in FILE_OPTIONS else options, name)
    return state.watch(
        f"read_{name}",
        shown if value is None else value,
        lambda changed: reread(work, **options.for_file(None, {name: None if changed == "" else changed})),
    )


def file_control(name: str, bind: Callable[[str, Any], dict[str, Any]]) -> None:
    """The control for an option that each file has for itself. `bind` is like `reading_option`."""
    label, placeholder, help_text, choices = FILE_CONTROLS[name]
    if choices:
        st.selectbox(
            label,
            list(choices),
            None,
            choices.__getitem__,
            placeholder=placeholder,
            help=help_text,
            **bind(name, None),
        )
    else:
        st.text_input(label, placeholder=placeholder, help=help_text, **bind(name, ""))


def join_table(work: Workspace, table: Table) -> None:
    """Add a table. It waits on the Data page while it cannot be joined, so that it needs no second upload."""
    tables = work.areas.options.tables
    draft().setdefault("waiting", {})[table.file] = table, _times_joined(work, table.file)
    reread(work, join=(*tables, table))


def waiting_tables(work: Workspace) -> list[Table]:
    """The tables that could not be joined yet, with the answers that have been given for them."""
    waiting = draft().setdefault("waiting", {})
    for file, (table, times) in list(waiting.items()):
        held = work.held_options.get("join", ())
        if _times_joined(work, file) > times:
            del waiting[file]
        elif len(held) > len(work.areas.options.tables) and held[-1].file == table.file:
            waiting[file] = held[-1], times
    return [table for table, _ in waiting.values()]


def discard_table(file: File) -> None:
    draft()["waiting"].pop(file, None)


def _times_joined(work: Workspace, file: File) -> int:
    return sum(table.file == file for table in work.areas.options.tables)


def extra_uploader(
    label: str, help_text: str | None, on_file: Callable[[File], None], megabytes: int | None = None
) -> None:
    tab = state.tab()
    key = f"{label}_{tab.uploads}"

    def received() -> None:
        upload = st.session_state[key]
        if upload is not None:
            tab.uploads += 1
            on_file(File(upload.name, upload.getvalue()))

    st.file_uploader(
        label, key=key, on_change=state.action(received), help=help_text, max_upload_size=megabytes
    )


def identity_controls(work: Workspace) -> None:
    areas = work.areas
    columns = [name for name in table_view(areas).columns if name != table_view(areas).geometry.name]
    for label, name, in_effect, without, help_text in (
        (
            "Id column",
            "id_column",
            areas.id_column,
            "Row numbers",
            "Seeds, links and commands use these ids.",
        ),
        ("Name column", "name_column", areas.name_column, "The ids", "Tooltips and lists show these names."),
    ):
        st.selectbox(
            label, columns, None, placeholder=without, help=help_text, **reading_option(work, name, in_effect)
        )
    if areas.kind == "polygons":
        st.selectbox(
            "Dissolve by",
            list(dict.fromkeys(filter(None, [*_own_columns(areas), areas.options.dissolve]))),
            None,
            placeholder="None: each row is an area",
            help="Rows with the same value become one area, such as a county's mainland and its islands.",
            **reading_option(work, "dissolve"),
        )
    if areas.options.dissolve:
        file_control("combine", partial(reading_option, work))
    if len(areas.layers) > 1:
        help_text = "The file has several layers. Another one opens as a map of its own."
        binding = state.watch("read_layer", areas.options.layer, lambda layer: _open_layer(work, layer))
        st.selectbox("Layer", areas.layers, None, help=help_text, **binding)


def coordinate_controls(work: Workspace) -> None:
    """For a table of points. Picking the other axis's column swaps the two."""
    areas = work.areas
    pair = areas.coordinate_columns

    def pick(axis: int, column: str) -> None:
        other = pair[axis] if column == pair[1 - axis] else pair[1 - axis]
        reread(work, coordinates=(other, column) if axis else (column, other))

    for axis, (label, column) in enumerate(zip(("Longitude or x", "Latitude or y"), pair, strict=False)):
        st.selectbox(
            label,
            _own_columns(areas),
            help="The column that places each row. Pick the other one's to swap them.",
            **state.watch(f"read_axis_{axis}", column, partial(pick, axis)),
        )


def text_controls(work: Workspace) -> None:
    coordinate_controls(work)
    crs = work.areas.crs
    st.text_input(
        "Coordinate system",
        placeholder=crs.name if crs else "Unknown. Try EPSG:4326 for degrees",
        help="Say what the coordinates are, such as EPSG:4326, to get a base map. Nothing is reprojected.",
        **reading_option(work, "crs", ""),
    )
    for name in ("header_rows",) * (not work.areas.layers) + ("encoding", "decimal", "brackets"):
        file_control(name, partial(reading_option, work))
    if work.areas.options.tables:
        st.caption("These are the map's own. Each joined table has its own under “Join a table”.")


def empty_value_controls(work: Workspace) -> None:
    options = work.areas.options
    st.text_input(
        "No-data codes",
        placeholder="Such as -9999, Suppressed",
        help="Numbers or words for an empty value, with commas between. Quote one that has a comma.",
        **state.watch(
            "read_no_data", codes_text(options.no_data), lambda text: reread(work, no_data=_codes(text))
        ),
    )
    st.multiselect(
        "Set aside rows that are empty in",
        list(dict.fromkeys([*work.areas.numeric_columns, *options.require])),
        placeholder="None: keep every row",
        help="Those rows get no region. Elsewhere an empty value gets the median, or adds 0 to a total.",
        select_all=False,
        **state.watch("read_require", list(options.require), lambda columns: reread(work, require=columns)),
    )
    if work.areas.kind == "polygons":
        _tolerance_control(work)


def _own_columns(areas: Areas) -> list[str]:
    """Those of the map's own file."""
    joined = (name for report in areas.join_reports for name in report.columns)
    foreign = {*joined, *dict(areas.options.rates), table_view(areas).geometry.name}
    return [name for name in table_view(areas) if name not in foreign]


def _tolerance_control(work: Workspace) -> None:
    west, _, east, _ = table_view(work.areas).total_bounds
    st.number_input(
        "Widest gap that counts as a border",
        min_value=0.0,
        value=None,
        format="%g",
        placeholder="Automatic",
        help=f"In the map's own units, in which it is {number(east - west)} wide. 0 bridges no gap.",
        **reading_option(work, "tolerance"),
    )


def _codes(text: str) -> list[str]:
    """Spaces part numbers, but not the words of "Not available"."""
    entries = [entry.strip() for entry in next(csv.reader([text], skipinitialspace=True), [])]
    parted = (entry.split() if re.fullmatch(r"[-−+.\de ]*", entry) else [entry] for entry in entries)
    return [code for codes in parted for code in codes]


def _open_layer(work: Workspace, layer: str | None) -> None:
    """Runs on one layer mean nothing on another, so each gets a workspace of its own."""
    if layer is not None:
        with own_faults():
            state.add_workspace(partial(open_files, work.areas.files, {"layer": layer}))
