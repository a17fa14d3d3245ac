"""The parts of a page that tell of one result: its figures, energy, notices and downloads."""

import re
from collections.abc import Callable, Sequence
from html import escape
from pathlib import PurePath
from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

from engine import SiteSolution, Solution, export
from engine.analysis import asks_for_territories, has_regions
from engine.direct import repair
from engine.display.charts import energy_charts
from engine.display.figures import (
    TERRITORY_TERMS,
    Figure,
    energy_meaning,
    stage_table,
    territory_table,
    violation_texts,
)
from engine.display.rules import rule_sections
from engine.display.text import count
from engine.project import Run
from ui import state
from ui.drawing import show_chart
from ui.session.workspace import Workspace
from ui.shell import messages
from ui.text import markdown

DOWNLOADS = {
    "csv": ("CSV", "Your table with each row's region, for a spreadsheet."),
    "xlsx": (
        "Excel",
        "A workbook with the same table, which keeps leading zeros, and a sheet of the regions.",
    ),
    "geojson": ("GeoJSON", "Your shapes and columns with their region."),
    "gpkg": ("GeoPackage", "Three layers: your areas, the dissolved regions and the flows."),
    "zip": ("Shapefile", "Your shapes and columns with their region, zipped. Long column names are cut."),
}
SITE_DOWNLOADS = {
    "csv": "Your table, with whether each row is in the site, for a spreadsheet.",
    "xlsx": "A workbook with the same table, which keeps leading zeros, and a sheet of the site's totals.",
    "geojson": "Your shapes and columns, with whether each is in the site.",
    "gpkg": "Three layers: your areas, the dissolved site and the flows.",
    "zip": "Your shapes and columns, with whether each is in the site, zipped. Long column names are cut.",
}
MOST_LISTED = 30
MOST_MISSES = 2

_export_notices: WeakKeyDictionary[Run, dict[str, tuple[str, ...]]] = WeakKeyDictionary()


def headline(sentence: str, figures: Sequence[Figure]) -> None:
    """What was found, over one line of figures that explain themselves under the pointer."""
    spans = "".join(
        f'<span title="{escape(help_text)}">{escape(label)} <b>{escape(value)}</b></span>'
        for label, value, help_text in figures
    )
    with st.container(key="figures"):
        st.html(f'<p class="sentence">{escape(sentence)}</p><p class="figures">{spans}</p>')


def invalid_warning(work: Workspace, run: Run[Any]) -> None:
    """Say why a result is not valid, and offer the repair as a step of its own."""
    solution = run.solution
    if isinstance(solution, SiteSolution):
        st.warning(_site_fault(solution))
        return
    if solution.infeasible:
        pins = " with these seeds and locked areas" * bool(
            solution.problem.seed_areas or solution.settings.locked
        )
        regions = count(solution.problem.p, "contiguous region")
        has_rules = bool(solution.problem.given_rules)
        st.warning(
            f"**Proven impossible.** No map of {regions}{pins} meets the "
            f"bounds{' and the rules' * has_rules}, so more time cannot help. This one came nearest. Widen "
            f"the bounds, {'remove a rule, ' * has_rules}or change p."
        )
        return
    if solution.sampling is None or has_regions(solution):
        misses = " ".join(violation_texts(solution, run.names)[:MOST_MISSES])
        more = len(solution.violations) - MOST_MISSES
        misses += f" {more:,} more {'is' if more == 1 else 'are'} listed below." * (more > 0)
        st.warning(f"**Not valid.** {markdown(misses)} {_remedy(solution)}")
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.warning(markdown(" ".join(solution.remarks)) or "No read was valid.")
        st.button(
            "Repair this read",
            on_click=state.action(lambda: work.keep(repair(solution), note="repaired")),
            help="Give stray areas to neighbouring regions, on the CPU. The read is kept as it came.",
        )


def _site_fault(solution: SiteSolution) -> str:
    if solution.infeasible:
        # After the solver's verdict, a remark may give the cost that would do.
        remedy = " ".join(solution.remarks[1:]) or "Raise the budget, lower a target, or allow more pieces."
        return (
            f"**Proven impossible.** No site meets these terms, so more time cannot help. {markdown(remedy)}"
        )
    if solution.stopped:
        return "**Not valid.** The solve was stopped early: solve again, and let it finish."
    misses = violation_texts(solution)[:MOST_MISSES] if solution.sampling is None else []
    return f"**Not valid.** {markdown(' '.join([*misses, *solution.remarks]))}"


def _remedy(solution: Solution) -> str:
    if not has_regions(solution):
        return "Press Solve to make contiguous regions."
    if solution.stopped:
        return "The solve was stopped early: solve again, and let it finish."
    ease = "remove the rule" if solution.violations[0].kind == "rule" else "widen the bounds"
    if solution.origin == "edited":
        return f"Undo the move on the What if page, solve again, or {ease}."
    if solution.origin == "given":
        return f"Press Solve to look for regions within the bounds, or {ease}."
    return f"{ease.capitalize()}, or allow more time."


def details(run: Run[Any]) -> None:
    """Each region's totals, where they are bounded, the outcome of each rule, and the energy in full."""
    is_site = isinstance(run.solution, SiteSolution)
    if not is_site and asks_for_territories(run.solution):
        st.subheader("Regions", anchor=False)
        st.dataframe(territory_table(run), height="content" if len(run.names) <= 12 else 400)
        st.caption(TERRITORY_TERMS)
    for section in () if is_site else rule_sections(run):
        st.subheader(markdown(section.title), anchor=False)
        st.caption(markdown(section.figure.help))
        for table in section.tables:
            st.dataframe(table, hide_index=True, height="content" if len(table) <= 12 else 400)
    st.subheader("Energy", anchor=False)
    solution = run.solution
    st.caption(energy_meaning(solution))
    shown = energy_charts(solution, run.names)
    for position, (column, figure) in enumerate(zip(st.columns(len(shown)), shown, strict=True)):
        with column:
            show_chart(figure, key=f"energy_{position}")
    if solution.stages:
        st.dataframe(stage_table(solution), hide_index=True)


def text_list(texts: Sequence[str]) -> None:
    more = [f"and {len(texts) - MOST_LISTED:,} more"] if len(texts) > MOST_LISTED else []
    st.markdown("\n".join(f"- {markdown(text)}" for text in [*texts[:MOST_LISTED], *more]))


@st.fragment
def download_menu(work: Workspace, run: Run) -> None:
    """One button, which works nothing out until it is opened."""
    menu = st.popover("Download", icon=":material/download:", key="download_menu", on_change="rerun")
    if menu.open:
        with menu, st.container(width=440):
            downloads(work, run)


def downloads(work: Workspace, run: Run[Any]) -> None:
    """Only the chosen format's remarks are shown."""
    labels = {kind: label for kind, (label, _) in DOWNLOADS.items()}
    kind = st.segmented_control(
        "Format",
        list(labels),
        format_func=labels.__getitem__,
        required=True,
        label_visibility="collapsed",
        **state.bind(state.tab().view, "download_format", default="csv"),
    )
    kind = kind or "csv"
    is_site = isinstance(run.solution, SiteSolution)
    st.caption(SITE_DOWNLOADS[kind] if is_site else DOWNLOADS[kind][1])
    ending = f"{('site' if is_site else 'regions') if run.solution.valid else 'not_valid'}.{kind}"
    download(work, f"Download {labels[kind]}", ending, lambda: _exported(run, kind).data, "")
    notices = _export_notices.setdefault(run, {})
    with messages(mild=True):
        if kind not in notices:
            with st.spinner("Checking what this format changes…"):
                notices[kind] = _exported(run, kind).texts
        for notice in notices[kind]:
            st.caption(markdown(notice))


def download(
    work: Workspace, label: str, ending: str, make: Callable[[], bytes | str], help_text: str
) -> None:
    stem = re.sub(r"\W+", "_", PurePath(work.areas.files[0].name).stem).strip("_") or "map"
    file_name = f"{stem}{ending}" if ending.startswith(".") else f"{stem}_{ending}"
    # A re-run on the click would drop `make` before the browser has asked for its file.
    st.download_button(label, make, file_name, help=help_text, on_click="ignore", icon=":material/download:")


def _exported(run: Run, kind: str) -> export.Export:
    return export.export_bytes(run.solution, kind, run.own_names, wgs84=kind == "geojson")
