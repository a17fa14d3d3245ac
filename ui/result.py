"""The parts of a page that tell of one result: its figures, energy, notices and downloads."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import PurePath

import streamlit as st

from engine import Solution, export
from engine.analysis import has_regions
from engine.direct import repair
from engine.project import Run
from ui import charts, state
from ui.charts.energy import energy_charts
from ui.figures import energy_meaning, has_territory_table, key_figures, stage_table, territory_table
from ui.session.workspace import Workspace
from ui.text import markdown

DOWNLOADS = {
    "csv": ("CSV", "Your table with each row's region, for a spreadsheet."),
    "xlsx": ("Excel", "The same table as a workbook, which keeps leading zeros."),
    "geojson": ("GeoJSON", "Your shapes and columns with their region."),
    "gpkg": ("GeoPackage", "Three layers: your areas, the dissolved regions and the flows."),
    "zip": ("Shapefile", "Your shapes and columns with their region, zipped. Long column names are cut."),
}
MOST_LISTED = 30


def figures(solution: Solution) -> None:
    with st.container(horizontal=True, gap="medium", key="figures"):
        for label, value, help_text in key_figures(solution):
            st.metric(label, value, help=help_text, width="content")


def invalid_warning(work: Workspace, solution: Solution) -> None:
    """Say why a result is not valid, and offer the repair as a step of its own."""
    if solution.infeasible:
        pins = " with these seeds and locked areas" * bool(solution.problem.seeds or solution.settings.locked)
        st.warning(
            f"**Proven impossible.** No map of {solution.problem.p:,} contiguous regions{pins} meets the "
            "bounds, so more time cannot help. This one came nearest. Widen the bounds, or change p."
        )
        return
    if solution.sampling is None or (solution.problem.bounds and has_regions(solution)):
        misses = " ".join(violation.text for violation in solution.violations[:4])
        st.warning(f"**Not valid.** {markdown(misses)} Widen the bounds, or allow more time.")
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.warning(markdown(" ".join(solution.remarks)) or "No read was valid.")
        st.button(
            "Repair this read",
            on_click=state.action(lambda: work.keep(repair(solution), note="repaired")),
            help="Give stray areas to neighbouring regions, on the CPU. The read is kept as it came.",
        )


def details(run: Run) -> None:
    """Each region's totals, where they are bounded, and the energy in full."""
    if has_territory_table(run.solution):
        st.subheader("Regions", anchor=False)
        show_territories(run)
    st.subheader("Energy", anchor=False)
    energy_breakdown(run)


def show_territories(run: Run) -> None:
    st.dataframe(territory_table(run), height="content" if len(run.names) <= 12 else 400)
    st.caption(
        "A deviation is a total's distance from an equal share. The Polsby–Popper score is 1 for a disc, and "
        "near 0 for a ragged shape."
    )


def energy_breakdown(run: Run) -> None:
    solution = run.solution
    st.caption(energy_meaning(solution))
    shown = energy_charts(solution, run.names)
    for position, (column, figure) in enumerate(zip(st.columns(len(shown)), shown, strict=True)):
        with column:
            charts.show(figure, key=f"energy_{position}")
    if solution.stages:
        st.dataframe(stage_table(solution), hide_index=True)


def notice_texts(solution: Solution) -> list[str]:
    """As `Solution.notices`, without the flags that those name for the command line."""
    return [*(notice.text for notice in solution.problem.notices), *solution.remarks]


def text_list(texts: Sequence[str]) -> None:
    more = [f"and {len(texts) - MOST_LISTED:,} more"] if len(texts) > MOST_LISTED else []
    st.markdown("\n".join(f"- {markdown(text)}" for text in [*texts[:MOST_LISTED], *more]))


def downloads(work: Workspace, run: Run) -> None:
    """Files are made on the click, so that a large map costs nothing until then."""
    with st.container(horizontal=True):
        for kind, (label, help_text) in DOWNLOADS.items():
            ending = f"{'regions' if run.solution.valid else 'not_valid'}.{kind}"
            download(work, label, ending, partial(_exported, run, kind), help_text)
    studies = work.studies
    if studies.export_notices is None or studies.export_notices[0] is not run:
        studies.export_notices = run, export.column_notices(run.solution, run.own_names)
    for notice in studies.export_notices[1]:
        st.caption(markdown(notice))


def download(
    work: Workspace, label: str, ending: str, make: Callable[[], bytes | str], help_text: str
) -> None:
    stem = re.sub(r"\W+", "_", PurePath(work.areas.files[0].name).stem).strip("_") or "map"
    file_name = f"{stem}{ending}" if ending.startswith(".") else f"{stem}_{ending}"
    # A re-run on the click would drop `make` before the browser has asked for its file.
    st.download_button(label, make, file_name, help=help_text, on_click="ignore", icon=":material/download:")


def _exported(run: Run, kind: str) -> bytes:
    return export.export_bytes(run.solution, kind, run.own_names, wgs84=kind == "geojson").data
