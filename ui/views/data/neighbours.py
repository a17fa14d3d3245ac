"""The neighbour graph: its connected components, its links, and the user's changes to it."""

from functools import partial

import numpy as np
import streamlit as st

from engine import Areas, InputError
from engine.areas import REMOTE_RULES, STACKED_RULES, write_gal
from engine.display.colours import INK, PLAIN, REGION_COLOURS
from engine.display.maps.geometry import display_of
from engine.display.maps.scene import Highlight, Key, Lines, Scene, add_links
from engine.display.text import count
from ui import result, state
from ui.controls.problem import area_picker, contiguity_picker
from ui.controls.reading import extra_uploader, reading_option, reread
from ui.drawing import show_map
from ui.session.workspace import Workspace
from ui.text import markdown

ISLAND_NAMES = {
    "link": "Link each to its nearest area",
    "apart": "Keep apart: each needs a region",
    "aside": "Set aside all but the largest component",
}
STACKED_NAMES = {"keep": "Keep them", "aside": "Set them aside"}
REMOTE_NAMES = {"keep": "Keep them as neighbours", "unlink": "Unlink them"}
MOST_COMPONENTS_NAMED = 8


def show_neighbours(work: Workspace) -> None:
    areas = work.areas
    ends = [areas.ids.index(end) if end in areas.ids else None for end in work.studies.link_ends]

    def pick(side: int, area: int) -> None:
        chosen = [None if end is None else areas.ids[end] for end in ends]
        chosen[side] = areas.ids[area]
        work.studies.link_ends = chosen

    def click(area: int) -> None:
        if ends[0] is not None and ends[1] is None:
            pick(1, area)
        else:
            work.studies.link_ends = [areas.ids[area], None]

    left, right = st.columns([28, 72], gap="medium")
    with left, st.container(key="controls"):
        contiguity_picker(work)
        st.selectbox(
            "Islands and separate components",
            list(ISLAND_NAMES),
            format_func=ISLAND_NAMES.__getitem__,
            help="A region must be contiguous, so it cannot span connected components. A link joins two.",
            **reading_option(work, "islands"),
        )
        area_picker("Link from", areas, ends[0], partial(pick, 0), "Click the map, or pick one")
        area_picker("Link to", areas, ends[1], partial(pick, 1), "Then a second one")
        _link_buttons(work, *ends)
        if areas.kind == "polygons":
            with st.expander("Stacked rows and remote parts"):
                _stacked_and_remote_controls(work)
        with st.expander("Neighbour files"):
            _gal_controls(work)
    with right:
        show_map(_scene(areas, [end for end in ends if end is not None]), "neighbours", on_click=click)


def _stacked_and_remote_controls(work: Workspace) -> None:
    st.selectbox(
        "Stacked rows",
        STACKED_RULES,
        format_func=STACKED_NAMES.__getitem__,
        help="Rows that cover other areas, as a total's outline does, or repeat an earlier row's shape.",
        **reading_option(work, "stacked"),
    )
    st.selectbox(
        "Areas that meet only through a remote part",
        REMOTE_RULES,
        format_func=REMOTE_NAMES.__getitem__,
        help="As France meets Brazil, through Guiana.",
        **reading_option(work, "remote_parts"),
    )


def _link_buttons(work: Workspace, first: int | None, second: int | None) -> None:
    areas, options = work.areas, work.areas.options
    joined = first is not None and second in areas.graph.neighbours(first).tolist()

    def change() -> None:
        if first is None or second is None or first == second:
            raise InputError("A link needs two different areas. Click them on the map, or pick them.")
        pair = (areas.ids[first], areas.ids[second])
        added, removed = (
            [old for old in links if set(old) != set(pair)]
            for links in (options.add_links, options.remove_links)
        )
        is_undone = (len(added), len(removed)) != (len(options.add_links), len(options.remove_links))
        if not is_undone:
            (removed if joined else added).append(pair)
        reread(work, add_links=added, remove_links=removed)

    with st.container(horizontal=True):
        st.button(
            "Remove link" if joined else "Add link",
            disabled=first is None or second is None,
            on_click=state.action(change),
            help="Join two areas as if by a bridge, or part two as if by a river.",
        )
        changes = len(options.add_links) + len(options.remove_links)
        if changes:
            undo = state.action(partial(reread, work, add_links=(), remove_links=()))
            st.button(
                f"Undo {count(changes, 'change')}", on_click=undo, help="Go back to the map's own neighbours."
            )


def _gal_controls(work: Workspace) -> None:
    given = work.areas.options.neighbours
    result.download(
        work, "Save these neighbours", ".gal", partial(write_gal, work.areas), "For GeoDa or PySAL."
    )
    extra_uploader(
        "Use a GAL, GWT or networkx file",
        "It replaces the neighbours found from the shapes.",
        # Given neighbours, the engine would otherwise take a table's x and y for ordinary columns.
        lambda f: reread(work, neighbours=f, coordinates=work.areas.coordinate_columns or None),
    )
    if given is not None:
        st.button(
            f"Stop using {markdown(given.name)}",
            on_click=state.action(partial(reread, work, neighbours=None)),
        )


def _scene(areas: Areas, chosen: list[int]) -> Scene:
    graph = areas.graph
    sizes = np.bincount(graph.components)
    order = np.argsort(-sizes, kind="stable")
    colours = [PLAIN, *(REGION_COLOURS[(1 + k) % len(REGION_COLOURS)] for k in range(len(sizes) - 1))]
    names = [f"Component {k + 1}: {count(int(size), 'area')}" for k, size in enumerate(sizes[order])]
    scene = Scene(
        areas,
        np.argsort(order)[graph.components],
        colours,
        names,
        legend_title=count(len(sizes), "connected component"),
    )
    scene.legend = [
        Key(name, colour) for name, colour in zip(names[:MOST_COMPONENTS_NAMED], colours, strict=False)
    ]
    if display_of(areas).is_detailed:
        is_link = np.isin(graph.pairs @ [graph.n, 1], np.sort(areas.links, axis=1) @ [graph.n, 1])
        scene.lines.append(Lines(graph.pairs[~is_link], width=1.0 if len(areas) < 600 else 0.4))
        scene.legend.append(Key("Neighbours", INK, "─"))
    else:
        scene.banner = "Too many neighbours to draw: only components and links are shown"
    add_links(scene)
    scene.highlights += [Highlight([area], "#000000") for area in chosen]
    return scene
