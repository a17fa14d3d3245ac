"""The hybrid pipeline, step by step."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from engine import stages
from engine.project import Run
from engine.stages import Frame
from ui import charts, state
from ui.colours import ACCENT, ALERT, INK, REGION_COLOURS, colours_of, region_colours
from ui.maps.scene import Scene, point_out
from ui.maps.view import show_map
from ui.session.workspace import Workspace
from ui.text import chart_text, markdown, number

MOVABLE = "#1F5BFF"
BORDER_ROUNDS = (
    "A sampler decides for many border areas at once: stay or move. Every answer keeps the regions "
    "contiguous, and only a better map is kept."
)
EXPLANATIONS = {
    stages.SEEDS: "A sampler picks seeds that lie as far apart as it can. Each will start a region.",
    stages.WARM_START: "The search starts from the map that you gave it.",
    stages.GROW: "The CPU grows each region from its seed, taking in the neighbours that fit it best.",
    stages.MOVABLE: (
        "The CPU finds the border areas that could change region. An articulation area holds its region "
        "together, so it must stay."
    ),
    stages.ROUNDS: BORDER_ROUNDS,
    stages.FINAL_ROUNDS: BORDER_ROUNDS,
    stages.ANNEAL: (
        "The CPU tries millions of single moves, accepting some bad ones at first so as to escape dead ends."
    ),
}


def show_replay(work: Workspace, run: Run) -> None:
    frames = run.solution.frames
    if len(frames) < 2:
        st.info(
            "This result has no steps to replay. Solve with the hybrid method, and they will appear here."
        )
        return
    steps = work.studies.replay_steps
    step = steps.setdefault(work.shown, 1)
    frame = frames[step - 1]
    left, right = st.columns([28, 72], gap="medium")
    with left:
        st.slider(
            "Step", 1, len(frames), help="Drag through the solve.", **state.bind(steps, work.shown, "replay")
        )
        with st.container(horizontal=True):
            for label, to in (("Back", step - 1), ("Next", step + 1)):
                disabled = not 1 <= to <= len(frames)
                st.button(
                    label,
                    on_click=steps.__setitem__,
                    args=(work.shown, to),
                    disabled=disabled,
                    width="stretch",
                )
        st.subheader(markdown(frame.stage), anchor=False)
        st.write(EXPLANATIONS.get(frame.stage, ""))
        charts.show(_energy_curve(frames, step), key="replay_curve")
    with right:
        show_map(_scene(run, frame), "replay")


def _scene(run: Run, frame: Frame) -> Scene:
    problem = run.solution.problem
    is_final = (frame.labels == run.solution.labels).all()
    colours = region_colours(run.solution) if is_final else colours_of(problem.graph, frame.labels, problem.p)
    scene = Scene(problem.areas, frame.labels, colours, unclassed="In no region yet", outlines=frame.labels)
    point_out(scene, frame.seeds, "★", INK, "Seed")
    point_out(scene, frame.movable, "↔", MOVABLE, "Movable")
    point_out(scene, frame.articulation, "×", ALERT, "Articulation area: must stay")
    return scene


def _energy_curve(frames: Sequence[Frame], step: int) -> go.Figure:
    steps, energies = list(range(1, len(frames) + 1)), [frame.energy for frame in frames]
    hover = [f"{chart_text(frame.stage)}: {number(frame.energy)}" for frame in frames]
    whole = go.Scatter(
        x=steps, y=energies, mode="lines", line_color="#A9B8C6", hovertext=hover, hoverinfo="text"
    )
    so_far = go.Scatter(x=steps[:step], y=energies[:step], mode="lines", line_color=ACCENT, hoverinfo="skip")
    figure = go.Figure([whole, so_far]).add_vline(step, line_color=REGION_COLOURS[1])
    now = energies[step - 1]
    title = "Energy: none until every area has a region" if now is None else f"Energy: {number(now)}"
    return charts.styled(figure, title, 240, xaxis={"title": "Step", "range": [0.5, len(frames) + 0.5]})
