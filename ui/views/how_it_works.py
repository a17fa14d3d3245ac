"""The How it works page: a grid on which flow fails, a replay of the solve, and which steps are classical."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from engine import InputError, Problem, Settings, Solution, stages
from engine.analysis import replay_frames, source_run
from engine.common import Ints
from engine.display.changes import region_title
from engine.display.charts import styled
from engine.display.colours import ACCENT, ALERT, INK, REGION_COLOURS, colours_of, region_colours
from engine.display.maps.scene import Key, Scene, point_out, region_scene
from engine.display.text import chart_text, count, number
from engine.methods import METHODS
from engine.project import Run
from engine.stages import Frame
from ui import state
from ui.drawing import show_chart, show_map
from ui.session.solved_samples import sample_areas
from ui.session.workspace import Workspace
from ui.shell import link_to
from ui.text import markdown
from ui.views.tablet import tablet_columns

SEEDS = ("A1", "E4")
WHOLE = ("11122", "11122", "11122", "11122")
CUT = ("11122", "11122", "22222", "11122")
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
    stages.BY_HAND: "You moved areas on the What if page. No solver had a part in this step.",
}
STEPS = """
| Step | Runs by default on | Can it go to D-Wave? |
|---|---|---|
| Scatter the seeds | A classical sampler, on this computer | Yes, as small QUBOs |
| Merge blocks, grow a start, pick each band | The CPU | No |
| Border rounds, also in Refine | A classical sampler, on this computer | Yes, as small QUBOs |
| Check each read | The CPU | No |
| Anneal, max-p and the proof | The CPU | No |
| The QUBO and DQM methods | A classical sampler, on this computer | Yes, on blocks if need be |
| The CQM method | HiGHS, a classical solver, on this computer | Yes, to Leap |
| The nonlinear method | Leap only: it has no local solver | Yes, from a start made by the CPU |
"""
PAPER = (
    "Yunhan Chang, Amr Magdy and Federico M. Spedalieri, *Quantum Modeling of Spatial Contiguity "
    "Constraints*, [arXiv:2505.12608](https://arxiv.org/abs/2505.12608)."
)


def show_flow_demo() -> None:
    view = state.tab().view
    problem = Problem(sample_areas("grid"), 2, ["height"], seeds=SEEDS)
    labels: Ints = view.setdefault("flow_demo", _labels(WHOLE))
    solution = Solution.from_labels(problem, Settings(), labels)
    unfed = [violation for violation in solution.violations if violation.kind == "balance"]

    def flip(area: int) -> None:
        if area in problem.seed_areas:
            raise InputError("A seed stays in its region. Click any other square.")
        view["flow_demo"] = np.where(np.arange(problem.n) == area, 1 - labels, labels)

    left, right = st.columns([38, 62], gap="large")
    with left:
        st.write(
            "A model for an annealer cannot say “this region is contiguous”. It can only put penalties on "
            "simple rules. Flow does the job with two:\n\n"
            "1. Every area must be fed **one unit** from its region's seed.\n"
            "2. Flow passes between neighbours, and **never over a border**.\n\n"
            "If every area is fed, a path leads to it from its seed, so the region is contiguous. "
            "**Click a square** to hand it to the other region."
        )
        with st.container(horizontal=True):
            for label, rows, help_text in (
                ("Cut region 1 in two", CUT, "Hand a whole row to region 2."),
                ("Start again", WHOLE, "Go back to two whole regions."),
            ):
                lay_out = state.action(partial(view.update, flow_demo=_labels(rows)))
                st.button(label, on_click=lay_out, help=help_text)
        if unfed:
            st.error(
                f"**The flow fails.** No path reaches {count(len(unfed), 'square')}, so a region is not "
                "contiguous."
            )
        else:
            st.success("**Every square is fed**, so both regions are contiguous.")
        with st.expander("The mathematics"):
            st.write("With a flow $f_{ij} \\ge 0$ on each arc, an area $i$ that is no seed adds")
            st.latex(r"\lambda_3 \Bigl(\sum_j f_{ji} - \sum_j f_{ij} - 1\Bigr)^2")
            st.write(
                "and each unit over a border adds $\\lambda_2$. A connected component of $m$ areas without "
                "its seed must take in $m$ units, and they could only come over a border. So it meets one "
                "penalty or the other."
            )
    with right:
        show_map(region_scene(solution), "flow_demo", on_click=flip)


def _labels(rows: tuple[str, ...]) -> Ints:
    return np.array([int(region) - 1 for region in "".join(rows)])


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
    if stage == stages.WARM_START and solution.settings.start is None and solution.problem.plan:
        return "The search starts from your plan."
    return EXPLANATIONS.get(stage, "")


def show_replay(work: Workspace, run: Run) -> None:
    frames = replay_frames(run, work.region_runs)
    is_edit = run.solution.origin == "edited"
    if len(frames) < 2:
        st.info(
            "This edit was saved without its steps, and the run that it was made from has been deleted."
            if is_edit
            else "This result has no steps to replay. The hybrid method and Refine both leave some."
        )
        _list_stages(run.solution)
        return
    steps = work.studies.replay_steps
    step = steps[run.id] = min(steps.get(run.id, 1), len(frames))
    frame = frames[step - 1]
    left, right = st.columns([28, 72], gap="medium")
    with left, st.container(key="controls"):
        if is_edit:
            source = source_run(run, work.region_runs)
            name = f"“{work.titles()[source.id]}”" if source else "a run that has since been deleted"
            st.caption(
                f"This is an edit of {markdown(name)}. Its solve comes first, and your moves come last."
            )
        st.slider(
            "Step", 1, len(frames), help="Drag through the solve.", **state.bind(steps, run.id, "replay")
        )
        with st.container(horizontal=True):
            for label, to in (("Back", step - 1), ("Next", step + 1)):
                disabled = not 1 <= to <= len(frames)
                st.button(
                    label,
                    on_click=state.action(partial(steps.__setitem__, run.id, to)),
                    disabled=disabled,
                    width="stretch",
                )
        st.subheader(markdown(frame.stage), anchor=False)
        st.write(explanation(frame.stage, run.solution))
        show_chart(_energy_curve(frames, step), key="replay_curve")
        if run.solution.problem.bounds or run.solution.problem.rules:
            st.caption("Lower is better, but bounds and pairs come first. A step may raise it to meet them.")
    with right:
        show_map(_scene(run, frame, frames[step - 2]), "replay")
    _list_stages(run.solution)


def _list_stages(solution: Solution) -> None:
    """All of them, since some leave no map to replay."""
    lines = [
        f"1. **{markdown(stage.name)}** · {markdown(stage.worker)}. {explanation(stage.name, solution)}"
        for stage in solution.stages
    ]
    st.markdown("\n".join(lines))


def _scene(run: Run, frame: Frame, previous: Frame) -> Scene:
    problem = run.solution.problem
    is_final = (frame.labels == run.solution.labels).all()
    colours = region_colours(run.solution) if is_final else colours_of(problem.graph, frame.labels, problem.p)
    names = [region_title(name) for name in run.names]
    scene = Scene(problem.areas, frame.labels, colours, names, "In no region yet", outlines=frame.labels)
    if problem.p <= len(REGION_COLOURS):
        scene.legend += map(Key, names, colours)
    point_out(scene, frame.seeds, "★", INK, "Seed")
    point_out(scene, frame.movable, "↔", MOVABLE, "In the band: may move")
    point_out(scene, frame.articulation, "×", ALERT, "Articulation area outside the band")
    if frame.stage == stages.BY_HAND:
        point_out(scene, np.flatnonzero(frame.labels != previous.labels).tolist(), "✎", INK, stages.BY_HAND)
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


def show_what_is_quantum() -> None:
    left, right = tablet_columns([1, 1], "large")
    with left:
        st.subheader("The models are quantum-ready. The work is classical.", anchor=False)
        st.write(
            "A **QUBO** is a sum of coefficients on yes-or-no choices and on pairs of them. A **DQM** is the "
            "same with choices among several values. Quantum annealers take problems in these forms, and "
            "so do ordinary programs called samplers.\n\n"
            "Unless you choose a D-Wave sampler and confirm the call, everything here runs on this "
            "computer's processor. **regionflow claims no quantum advantage.** Its best maps come from its "
            "classical annealer, and the Map page shows what each stage gained.\n\n"
            "With **Sampler only**, the CPU merges blocks into a start, and the sampler's rounds improve "
            "it. Each border round has one bit for each block in a band along the borders, and "
            "contiguity is written as clauses on two bits. A read is kept only if it is contiguous and "
            "better. When the rounds stall, the CPU redraws a few regions for them to work on.\n\n"
            "The **simulated QPU** is classical too. It mimics a chip's chains of qubits and its noise, and "
            "no quantum effect.\n\n"
            "The D-Wave connection has been tested against a stand-in service only, not against real "
            "hardware."
        )
        st.subheader("Where it comes from", anchor=False)
        st.write(
            f"{PAPER}\n\nThe flow models and the hybrid pipeline follow that paper. As printed, its QUBO's "
            "lowest energy is an invalid map, so regionflow mends it and keeps the original for you to try."
        )
        link_to("Penalty lab", "Try both in the Penalty lab")
    with right:
        st.subheader("Who does what", anchor=False)
        st.markdown(STEPS)
