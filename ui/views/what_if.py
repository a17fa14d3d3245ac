"""What if these areas moved?"""

from functools import partial

import numpy as np
import streamlit as st

from engine import InputError, Solution
from engine.analysis import (
    Move,
    WouldSplit,
    column_titles,
    destinations,
    group_columns,
    source_run,
    total_energy,
    totals,
    try_move,
    unedited,
)
from engine.bounds import AREA_COUNT, amounts_of
from engine.display.changes import ScorePair, amount_text, move_text, region_title, score_pairs
from engine.display.colours import ALERT, INK, region_colours
from engine.display.figures import energy_meaning, total_texts
from engine.display.maps.scene import Highlight, Key, Scene, point_out, region_scene
from engine.display.targets import Total, Totals, region_totals, totals_html
from engine.display.text import count, number, shortened
from engine.project import Run
from ui import state
from ui.controls.problem import area_picker
from ui.session import editing
from ui.session.studies import ONE_AREA, SEVERAL_AREAS, Selection
from ui.session.workspace import Workspace
from ui.text import markdown

SELECTED = "#7A00FF"
"""Black would be lost among the regions' borders."""
MOST_BARS = 14
MOST_DESTINATIONS = 8


def move_panel(work: Workspace, run: Run) -> tuple[int, ...]:
    """The selected areas and where they could go. Returns the areas that their leaving would strand."""
    solution, selection = run.solution, work.studies.selection
    areas = editing.selected(work)
    _selection_controls(work, run, areas)
    if not areas:
        st.info("Click an area at a region's border to see what moving it would do.")
        return ()
    ids = [solution.problem.areas.ids[area] for area in areas]
    homes = [region_title(run.names[region]) for region in np.unique(solution.labels[areas]).tolist()]
    column = _counted_column(work, run)
    sizes = [count(len(areas), "area")] * (len(areas) > 1)
    if column != AREA_COUNT:
        amount = float(amounts_of(solution.problem.areas, column)[0][areas].sum())
        sizes.append(amount_text(solution.problem, column, amount))
    where = " and ".join(homes) if len(homes) <= 2 else count(len(homes), "region")
    locked = set(work.locked)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            markdown(f"{', '.join(sizes)} in" if sizes else "In") + f" **{markdown(where)}**", width="stretch"
        )
        binding = state.watch("locked", locked >= set(ids), partial(editing.set_locks, work, ids), ids)
        st.toggle("Lock", help="A locked area keeps its region when you solve again from here.", **binding)

    moves, refusals = [], {}
    for region in (targets := destinations(solution, areas))[:MOST_DESTINATIONS]:
        try:
            moves.append(try_move(solution, areas, region))
        except InputError as refusal:
            refusals[region] = refusal
    if not targets:
        st.info("This touches no other region. Only areas at a border can move.")
    for move in moves:
        _offer(work, run, move, column)
    if len(targets) > MOST_DESTINATIONS:
        st.caption(
            f"These are the first {MOST_DESTINATIONS} of {len(targets):,} regions. Select fewer areas."
        )
    stranded = {area for r in refusals.values() if isinstance(r, WouldSplit) for area in r.stranded}
    if moves or not refusals:
        for region, reason in refusals.items():
            st.caption(markdown(f"Not to {region_title(run.names[region])}: {reason.text}"))
        return ()
    st.warning(markdown(next(iter(refusals.values())).text))
    if stranded:
        st.button(
            f"Select the {count(len(stranded), 'stranded area')} too",
            on_click=state.action(
                partial(_add, selection, [solution.problem.areas.ids[k] for k in stranded])
            ),
            help="They can then move together.",
        )
    return tuple(sorted(stranded))


def _selection_controls(work: Workspace, run: Run, areas: list[int]) -> None:
    problem, selection = run.solution.problem, work.studies.selection
    modes = {ONE_AREA: "One area", SEVERAL_AREAS: "Several areas"}
    modes |= {("group", column): f"A whole {column}" for column in group_columns(problem)}
    if selection.mode not in modes:
        selection.mode = ONE_AREA
    first, second = st.columns(2, gap="xsmall")
    with first:
        st.selectbox(
            "A click selects",
            list(modes),
            format_func=modes.__getitem__,
            help="With several areas, each click adds one or takes it out. A column that names groups, such "
            "as counties, lets a click select the whole group.",
            **state.watch("click_selects", selection.mode, partial(editing.set_mode, work), modes),
        )
    with second:
        shown = None if selection.mode == SEVERAL_AREAS or not areas else areas[0]
        area_picker("Area", problem.areas, shown, partial(editing.select, work), "Or pick one")
    if selection.mode == SEVERAL_AREAS and areas:
        st.button("Clear the selection", type="tertiary", on_click=state.action(selection.ids.clear))


def _add(selection: Selection, ids: list[str]) -> None:
    selection.ids = list(dict.fromkeys([*selection.ids, *ids]))
    selection.mode, selection.has_moved = SEVERAL_AREAS, False


def _offer(work: Workspace, run: Run, move: Move, column: str) -> None:
    text, ids = move_text(move, run.names, column), run.solution.problem.areas.ids
    areas = tuple(move.areas.tolist())
    is_locked = not set(work.locked).isdisjoint(ids[area] for area in areas)
    with st.container(key=f"offer_{move.region}", gap="xxsmall"):
        st.button(
            markdown(f"Move to {region_title(run.names[move.region])}") + f": **{markdown(text.headline)}**",
            key=f"move_{hash(areas)}_{move.region}",
            icon=":material/warning:" if text.warnings else None,
            width="stretch",
            wrap=True,
            disabled=is_locked,
            on_click=state.action(partial(editing.move, work, run.id, areas, move.region)),
            help="A locked area cannot move. Unlock it first." if is_locked else None,
        )
        if text.warnings:
            st.markdown("  \n".join(f":red[{markdown(line)}]" for line in text.warnings))
        st.caption("  \n".join(map(markdown, [*text.details, *text.scores])))


def history_panel(work: Workspace, run: Run) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Undo",
            icon=":material/undo:",
            disabled=not editing.earlier_states(work),
            on_click=state.action(partial(editing.undo, work)),
            help="Take back the last move.",
        )
        st.button(
            "Solve again from here",
            disabled=work.job is not None,
            on_click=state.action(partial(editing.solve_from_here, work)),
            help="Improve this map by the hybrid method. Lock the areas that you moved, or they may go back.",
        )
    if work.locked:
        unlock = state.action(partial(setattr, work, "locked", []))
        st.button(f"Unlock {count(len(work.locked), 'area')}", type="tertiary", on_click=unlock)


def saved_note(work: Workspace, run: Run) -> None:
    titles, store = work.titles(), state.tab().store
    if run.solution.origin != "edited":
        st.caption(markdown(f"Your moves go into a new run, and “{titles[run.id]}” stays as it is."))
        return
    source = source_run(run, work.region_runs)
    kept = f" “{titles[source.id]}” is unchanged." if source else ""
    if store.folder is not None and store.failure is None:
        st.caption(f":green[:material/check: **Saved**] {markdown(f'as “{run.title}”.{kept}')}")
    else:
        text = f"as “{run.title}”, until this tab closes. Download a project on the Share page.{kept}"
        st.caption(f":orange[**Kept**] {markdown(text)}")


def change_figures(work: Workspace, run: Run) -> None:
    now, before = run.solution, unedited(run, work.region_runs)
    energies = total_energy(before), total_energy(now)
    pairs = score_pairs(Run(before, "", run.names), run)
    was, value = (number(energy, against=energies) for energy in energies)
    pairs.append(ScorePair("Energy", was, value, energy_meaning(now)))
    with st.container(horizontal=True, gap="medium", key="changes"):
        moved = int((now.labels != before.labels).sum())
        help_text = "All changes are counted from the map before the first move."
        st.metric("Moved by hand", count(moved, "area"), help=help_text, width="content")
        for label, was, value, help_text in pairs:
            # Each figure always has its second line, so that the map does not jump after the first move.
            st.metric(
                markdown(label),
                value,
                "unchanged" if was == value else f"was {was}",
                delta_color="off" if was == value else "blue",
                delta_arrow="off",
                help=markdown(help_text),
                width="content",
            )


def total_bars(work: Workspace, run: Run) -> None:
    """The bounded totals or, with none, the regions' sizes beside their average."""
    now, before = run.solution, unedited(run, work.region_runs)
    names = [region_title(name) for name in run.names]
    column = _counted_column(work, run)
    bars, earlier = (region_totals(s, names) or [_sizes(s, names, column)] for s in (now, before))
    if len(names) > MOST_BARS:
        shown = _regions_at_work(work, now, before, bars[0])
        bars = [each._replace(rows=[each.rows[region] for region in shown]) for each in bars]
    st.html(totals_html(bars, earlier))
    if len(names) > MOST_BARS:
        st.caption(f"{MOST_BARS} of {len(names):,} regions: those at your selection and moves come first.")
    if (now.labels != before.labels).any():
        with st.popover("Changes by region", type="tertiary"):
            st.dataframe(_changes(work, run, before), hide_index=True, width="content")


def _sizes(solution: Solution, names: list[str], column: str) -> Totals:
    sums, (title,) = totals(solution, column).tolist(), column_titles(solution.problem.areas, [column])
    rows = zip(names, sums, region_colours(solution), strict=True)
    return Totals(
        "Areas" if column == AREA_COUNT else f"Total {title}",
        [Total(name, total, float(np.mean(sums)), colour) for name, total, colour in rows],
        "average",
    )


def _regions_at_work(work: Workspace, now: Solution, before: Solution, bars: Totals) -> list[int]:
    areas, moved = editing.selected(work), now.labels != before.labels
    nearby = [*now.labels[areas].tolist(), *destinations(now, areas)] if areas else []
    missing = [region for region, row in enumerate(bars.rows) if not row.is_within]
    changed = [*now.labels[moved].tolist(), *before.labels[moved].tolist()]
    return list(dict.fromkeys([*nearby, *changed, *missing, *range(now.problem.p)]))[:MOST_BARS]


def _counted_column(work: Workspace, run: Run) -> str:
    bounded = [bound.column for bound in run.solution.problem.bounds]
    return (bounded or work.total_columns(run) or [AREA_COUNT])[0]


def what_if_scene(work: Workspace, run: Run, stranded: tuple[int, ...]) -> Scene:
    scene = region_scene(run.solution, run.names, arrows=False)
    locked = set(work.locked)
    point_out(scene, [area for area, id_ in enumerate(scene.areas.ids) if id_ in locked], "L", INK, "Locked")
    if stranded:
        scene.highlights.append(Highlight(stranded, ALERT, dashed=True))
        scene.legend.append(Key("Would be stranded", ALERT, outline=True))
    if areas := editing.selected(work):
        others = f" and {len(areas) - 1:,} more" * (len(areas) > 1)
        scene.highlights.append(Highlight(areas, SELECTED))
        name = shortened(scene.areas.names[areas[0]], 60)
        scene.legend.append(Key(f"Selected: {name}{others}", SELECTED, outline=True))
    return scene


def _changes(work: Workspace, run: Run, before: Solution) -> dict[str, list[str]]:
    moved = run.solution.labels != before.labels
    regions = sorted({*run.solution.labels[moved].tolist(), *before.labels[moved].tolist()})
    table = {"Region": [run.names[region] for region in regions]}
    for column in dict.fromkeys([AREA_COUNT, *work.total_columns(run)]):
        now, earlier = totals(run.solution, column), totals(before, column)
        texts = total_texts(run.solution, column)
        cells = [f"{texts[k]} ({number(now[k] - earlier[k], signed=True)})" for k in regions]
        table["Areas" if column == AREA_COUNT else f"Total {column}"] = cells
    return table
