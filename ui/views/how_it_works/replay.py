"""The hybrid pipeline, step by step."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from engine import Solution, stages
from engine.display.charts import styled
from engine.display.colours import ACCENT, ALERT, INK, REGION_COLOURS, colours_of, region_colours
from engine.display.maps.scene import Scene, point_out
from engine.display.text import chart_text, number
from engine.methods import METHODS
from engine.project import Run
from engine.stages import Frame
from ui import state
from ui.drawing import show_chart, show_map
from ui.session.workspace import Workspace
from ui.text import markdown

MOVABLE = "#1F5BFF"
BORDER_ROUNDS = (
    "Each round is one small QUBO, with one bit for each block in a band along the borders: stay or move. "
    "A block is one area, or several that move together. Clauses on two bits ask for contiguous regions. "
    "The sampler answers, and a read is kept only if it is contiguous and better."
)
EXPLANATIONS = {
    stages.MAX_P: "The CPU splits and recombines regions, to make as many as the minimums allow.",
    stages.SEEDS: "A sampler picks seeds that lie as far apart as it can. Each will start a region.",
    stages.WARM_START: "The search starts from the map that you gave it.",
    stages.GROW: "The CPU grows each region from its seed, taking in the neighbours that fit it best.",
    stages.MOVABLE: (
        "The CPU picks a band along the borders, and the first round may move only these areas. An "
        "articulation area holds its region together. Those that are marked lie outside the band, and stay."
    ),
    stages.ROUNDS: BORDER_ROUNDS,
    stages.FINAL_ROUNDS: BORDER_ROUNDS,
    stages.ANNEAL: (
        "The CPU tries millions of single moves, accepting some bad ones at first so as to escape dead ends."
    ),
    stages.PROOF: (
        "The CPU goes through all maps by branch and bound, skipping those that cannot be better. It finds "
        "a better map, or shows that there is none."
    ),
    stages.BLOCKS: "The CPU merges neighbouring areas that are alike into blocks, to keep the model small.",
    stages.BUILD: "The CPU writes the whole problem as one model.",
    stages.SAMPLE: "The sampler draws reads of the whole model, and the best valid one is kept.",
    stages.REPAIR: "The CPU gives the read's stray areas to neighbouring regions.",
}


def explanation(stage: str, solution: Solution) -> str:
    """What a stage did in this solve."""
    is_direct = METHODS[solution.settings.method].direct
    if stage == stages.GROW and not solution.settings.anneal:
        return (
            "The CPU merges neighbouring blocks until one is left for each region. That is the start, "
            "which the sampler's border rounds then improve."
        )
    if stage == stages.SEEDS and is_direct:
        return "The CPU picks a seed for each region. The model cannot move them."
    if stage == stages.WARM_START and is_direct:
        return "The border rounds start from the model's best valid read."
    if stage == stages.WARM_START and solution.ceiling is not None:
        return (
            "The search starts from the map with the most regions that the CPU found, and keeps their number."
        )
    return EXPLANATIONS.get(stage, "")


def show_replay(work: Workspace, run: Run) -> None:
    frames = run.solution.frames
    if len(frames) < 2:
        st.info("This result has no steps to replay. The hybrid method and Refine both leave some.")
        _list_stages(run.solution)
        return
    steps = work.studies.replay_steps
    step = steps.setdefault(run.id, 1)
    frame = frames[step - 1]
    left, right = st.columns([28, 72], gap="medium")
    with left:
        st.slider(
            "Step", 1, len(frames), help="Drag through the solve.", **state.bind(steps, run.id, "replay")
        )
        with st.container(horizontal=True):
            for label, to in (("Back", step - 1), ("Next", step + 1)):
                disabled = not 1 <= to <= len(frames)
                st.button(
                    label,
                    on_click=steps.__setitem__,
                    args=(run.id, to),
                    disabled=disabled,
                    width="stretch",
                )
        st.subheader(markdown(frame.stage), anchor=False)
        st.write(explanation(frame.stage, run.solution))
        show_chart(_energy_curve(frames, step), key="replay_curve")
    with right:
        show_map(_scene(run, frame), "replay")
    _list_stages(run.solution)


def _list_stages(solution: Solution) -> None:
    """All of them, since some leave no map to replay."""
    lines = [
        f"1. **{markdown(stage.name)}** · {markdown(stage.worker)}. {explanation(stage.name, solution)}"
        for stage in solution.stages
    ]
    st.markdown("\n".join(lines))


def _scene(run: Run, frame: Frame) -> Scene:
    problem = run.solution.problem
    is_final = (frame.labels == run.solution.labels).all()
    colours = region_colours(run.solution) if is_final else colours_of(problem.graph, frame.labels, problem.p)
    scene = Scene(problem.areas, frame.labels, colours, unclassed="In no region yet", outlines=frame.labels)
    point_out(scene, frame.seeds, "★", INK, "Seed")
    point_out(scene, frame.movable, "↔", MOVABLE, "In the band: may move")
    point_out(scene, frame.articulation, "×", ALERT, "Articulation area outside the band")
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
    title = "Energy: no full map yet" if now is None else f"Energy: {number(now)}"
    return styled(figure, title, 240, xaxis={"title": "Step", "range": [0.5, len(frames) + 0.5]})
