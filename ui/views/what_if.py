"""What if that area moved?"""

import math
from functools import partial

import pandas as pd
import streamlit as st

from engine import InputError, Solution
from engine.analysis import WouldSplit, check_can_leave, move_area, neighbouring_regions, total_energy, totals
from engine.bounds import AREA_COUNT
from engine.display.colours import ALERT, INK
from engine.display.figures import DEVIATION, energy_meaning, largest_deviation, total_texts, violation_texts
from engine.display.maps.scene import Highlight, Key, Scene, point_out, region_scene
from engine.display.rules import rule_sections
from engine.display.text import count, number
from engine.project import Run
from ui import state
from ui.controls.problem import area_picker
from ui.session import editing
from ui.session.workspace import Workspace
from ui.text import markdown

SELECTED = "#000000"


def selected_area(work: Workspace, run: Run) -> int | None:
    areas, chosen = run.solution.problem.areas, work.studies.selected_area
    return areas.ids.index(chosen) if chosen in areas.ids else None


def select(work: Workspace, run: Run, area: int) -> None:
    work.studies.selected_area = run.solution.problem.areas.ids[area]


def move_panel(work: Workspace, run: Run) -> tuple[int, ...]:
    """The chosen area and where it could go. Returns the areas that its leaving would strand."""
    solution = run.solution
    area = selected_area(work, run)
    area_picker(
        "Area",
        solution.problem.areas,
        area,
        lambda picked: select(work, run, picked),
        "Click the map, or pick one",
    )
    if area is None:
        st.info("Click an area at a region's border to see what moving it would cost.")
        return ()
    area_id = solution.problem.areas.ids[area]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.write(f"In **{markdown(run.names[solution.labels[area]])}**")
        binding = state.watch(
            f"locked_{area}", area_id in work.locked, partial(editing.set_lock, work, area_id)
        )
        st.toggle("Lock", help="A locked area keeps its region when you solve again from here.", **binding)
    targets = neighbouring_regions(solution, area)
    try:
        check_can_leave(solution, area)
    except InputError as refusal:
        st.warning(markdown(refusal.text))
        return refusal.stranded if isinstance(refusal, WouldSplit) else ()
    if not targets:
        st.info("It touches no other region. Only an area at a border can move.")
    told = {violation.text for violation in solution.violations}
    for region in targets:
        after = move_area(solution, area, region)
        change = number(total_energy(after) - total_energy(solution), signed=True)
        broken = [each.text for each in after.violations if each.kind == "rule" and each.text not in told]
        st.button(
            f"Move to {markdown(run.names[region])} · energy {change}" + " · breaks a rule" * bool(broken),
            key=f"move_{area}_{region}",
            width="stretch",
            wrap=True,
            disabled=area_id in work.locked,
            on_click=state.action(partial(editing.move, work, run.id, area, region)),
            help="Lower energy is better."
            if after.valid
            else markdown((broken or violation_texts(after))[0]),
        )
    return ()


def history_panel(work: Workspace, run: Run) -> None:
    with st.container(horizontal=True):
        st.button(
            "Undo",
            icon=":material/undo:",
            disabled=not editing.earlier_states(work),
            on_click=state.action(partial(editing.undo, work)),
            help="Take back the last move.",
        )
        st.button(
            "Solve again from here",
            type="primary",
            disabled=work.job is not None,
            on_click=state.action(partial(editing.solve_from_here, work)),
            help="Improve this map by the hybrid method. Lock the areas that you moved, or they may go back.",
        )
    if work.locked:
        unlock = state.action(partial(setattr, work, "locked", []))
        st.button(f"Unlock {count(len(work.locked), 'area')}", type="tertiary", on_click=unlock)
    if editing.earlier_states(work):
        st.dataframe(_changes(work, run, _before(work, run)), hide_index=True)


def change_figures(work: Workspace, run: Run) -> None:
    now, before = run.solution, _before(work, run)
    rows = [("Energy", total_energy(now), total_energy(before), "inverse", energy_meaning(now))]
    if now.problem.has_heterogeneity:
        rows += [
            ("Heterogeneity", now.objective, before.objective, "inverse", "The objective. Lower is better."),
            ("Explained (R²), %", _percent(now), _percent(before), "normal", "Higher is better."),
        ]
    elif not math.isnan(_deviation(now)):
        rows.append(("Largest deviation, %", _deviation(now), _deviation(before), "inverse", DEVIATION))
    with st.container(horizontal=True, gap="large", key="changes"):
        for label, value, earlier, colour, help_text in rows:
            # Streamlit reads the direction from a plain hyphen.
            delta = number(value - earlier, signed=True).replace("−", "-") if value != earlier else None
            st.metric(label, number(value), delta, delta_color=colour, help=help_text, width="content")  # type: ignore[arg-type]
        for label, text, help_text in (section.figure for section in rule_sections(run)):
            st.metric(markdown(label), text, help=markdown(help_text), width="content")
        moves = len(editing.earlier_states(work))
        st.metric(
            "Moves", moves, help="Changes are counted from the map before the first move.", width="content"
        )


def what_if_scene(work: Workspace, run: Run, stranded: tuple[int, ...]) -> Scene:
    scene = region_scene(run.solution, run.names, arrows=False)
    locked = set(work.locked)
    point_out(scene, [area for area, id_ in enumerate(scene.areas.ids) if id_ in locked], "L", INK, "Locked")
    if stranded:
        scene.highlights.append(Highlight(stranded, ALERT, dashed=True))
        scene.legend.append(Key("Would be stranded", ALERT, outline=True))
    area = selected_area(work, run)
    if area is not None:
        scene.highlights.append(Highlight([area], SELECTED))
        scene.legend.append(Key(f"Selected: {scene.areas.names[area]}", SELECTED, outline=True))
    return scene


def _percent(solution: Solution) -> float:
    return round(100 * solution.r_squared, 1)


def _deviation(solution: Solution) -> float:
    return round(100 * largest_deviation(solution), 2)


def _before(work: Workspace, run: Run) -> Solution:
    return (editing.earlier_states(work) or [run])[0].solution


def _changes(work: Workspace, run: Run, before: Solution) -> pd.DataFrame:
    moved = run.solution.labels != before.labels
    regions = sorted({*run.solution.labels[moved].tolist(), *before.labels[moved].tolist()})
    table = {"Region": [run.names[region] for region in regions]}
    for column in dict.fromkeys([AREA_COUNT, *work.total_columns(run)]):
        now, earlier = totals(run.solution, column), totals(before, column)
        texts = total_texts(run.solution, column)
        cells = [f"{texts[k]} ({number(now[k] - earlier[k], signed=True)})" for k in regions]
        table["Areas" if column == AREA_COUNT else f"Total {column}"] = cells
    return pd.DataFrame(table)
