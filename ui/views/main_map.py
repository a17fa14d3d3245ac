"""The Map page's map: the present result, with the seeds picked for the next one."""

import streamlit as st

from ui.colours import INK
from ui.controls.problem import toggle_seed
from ui.maps.geometry import display_of
from ui.maps.scene import Key, Mark, mark_stale, plain_scene, region_scene
from ui.maps.view import arrows_switch, show_map, tiles_switch
from ui.session.workspace import Workspace


def main_map(work: Workspace) -> None:
    run = work.run
    areas = run.solution.problem.areas if run else work.areas
    place = st.container()
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        arrows = arrows_switch() if run else False
        tiles_switch(areas)
        detailed = display_of(areas).is_detailed
        st.caption("Click an area to make it a seed." if detailed else "Drawn as whole regions, for speed.")

    scene = region_scene(run.solution, run.names, arrows) if run else plain_scene(areas)
    rows = work.areas.rows[[work.areas.find_area(seed) for seed in work.choices.seeds]].tolist()
    picked = [area for area, row in enumerate(areas.rows.tolist()) if row in rows] if rows else []
    if picked:
        scene.marks += [Mark(area, "★", INK, "A seed that you picked", "picked") for area in picked]
        scene.legend.append(Key("Your seed", INK, "★"))
    if work.stale:
        mark_stale(scene)
    with place:
        show_map(scene, "regions", on_click=lambda area: toggle_seed(work, int(areas.rows[area])))
