"""The Anatomy tab: what the model is made of, its formula, and whether a chip could hold it."""

from functools import partial

import pandas as pd
import streamlit as st

from engine.direct import model_zip, region_model
from engine.display.lab_charts import matrix_picture
from engine.display.text import number
from engine.models import KIND_NAMES, PENALTIES, rounded_bytes, rounded_count, weight_unit
from engine.solution import TERM_NAMES
from engine.tuning import CHIPS, Anatomy, ChipFit, anatomy, chip_fit, try_embedding
from ui import result, state
from ui.controls.sampling import reads_uploader
from ui.drawing import show_chart
from ui.session.studies import Measured
from ui.text import markdown
from ui.views.lab.bench import Bench

VERDICTS = {True: ":green-badge[Fits]", False: ":red-badge[Too large]", None: ":orange-badge[Not known]"}
OBJECTIVE = r"\sum_k \sum_{i<j} w_{ij}\, x_{ik} x_{jk}"
COMPACTNESS = r"\cdot \tfrac12 \sum_{\{i,j\}} \sum_k (x_{ik} - x_{jk})^2"
ONE_REGION = r"\sum_i \Big(\sum_k x_{ik} - 1\Big)^2"
KEEPS_ONE = r"\sum_{i \text{ no seed}} \Big(\sum_j f_{ji} - \sum_j f_{ij} - 1\Big)^2"
SUPPLY = r"\sum_k \Big(\sum_j f_{s_k j} - \sum_j f_{j s_k} - \big(\sum_i x_{ik} - 1\big)\Big)^2"
EDGE_ONE_HOT = r"\Big(\sum_c u_{ec} - 1\Big)^2 + "
BORDER = {
    "flow": r"\sum_{e=\{i,j\}} \Big[" + EDGE_ONE_HOT
    + r"\sum_k u_{ek}(2 - x_{ik} - x_{jk}) + u_{e,\mathrm{cut}}(f_{ij} + f_{ji})\Big]",
    "tree": r"\sum_{i,k,j} y_{ikj} \sum_{l \ne k} x_{jl}",
    "published": r"\sum_{(i,j)} \Big[f_{ij}\Big(1 - \sum_k u_{ijk}\Big)"
    r" + \sum_k \big(x_{ik}x_{jk} + u_{ijk}(3 - 2x_{ik} - 2x_{jk})\big)\Big]",
}  # fmt: skip
FLOWS = (
    "$f_{{ij}}$ is the flow from $i$ to its neighbour $j$, from 0 to {most}, and $s_k$ is region $k$'s seed. "
)
SYMBOLS = {
    "flow": FLOWS + "$u_e$ says of a pair of neighbours that it lies inside region $k$, or is cut.",
    "tree": "$y_{{ikj}}$ is 1 when $i$ joins region $k$, fed by $j$: a neighbour that a search from "
    r"$k$'s seed reaches earlier. So $x_{{ik}} = \sum_j y_{{ikj}}$.",
    "published": FLOWS
    + "$u_{{ijk}}$ stands for $x_{{ik}} x_{{jk}}$. The third line goes below 0 once two $u$ "
    "of a pair are set: this is the flaw.",
}


def show_anatomy(bench: Bench) -> None:
    model, study = bench.model, bench.study
    if not model.size.bits:
        remedy = "Ask for more blocks." if model.blocks.merged else "Choose fewer regions on the Map page."
        st.info(f"Every {model.blocks.noun} is a seed, so the model has no variables. {remedy}")
        return
    with st.spinner("Taking the model apart…"):
        if study.anatomy is None or not bench.is_fresh(study.anatomy):
            fits = [chip_fit(model, bench.weights, chip) for chip in CHIPS]
            study.anatomy = Measured(bench.settings, (anatomy(model, bench.weights), fits))
    parts, fits = study.anatomy.result
    _figures(bench, parts)
    with st.expander("The formula, with the present numbers", icon=":material/function:"):
        _formula(bench)
    left, right = st.columns(2, gap="medium")
    with left:
        if parts.largest:
            show_chart(matrix_picture(parts), key="lab_matrix")
            st.caption(
                "A row and a column for each yes-or-no choice. A coloured cell ties two together, and "
                "its colour gives the size of the largest coefficient there."
            )
    with right:
        _kinds(bench, parts)
        _chips(bench, fits)


def _figures(bench: Bench, parts: Anatomy) -> None:
    model, metric = bench.model, partial(st.metric, width="content")
    with st.container(horizontal=True, gap="large", vertical_alignment="center"):
        metric("Variables", f"{model.variable_count:,}", help="The choices that the sampler makes.")
        metric(
            "Couplings",
            rounded_count(parts.couplings),
            help="Pairs of choices that affect the energy together.",
        )
        metric(
            "Coefficients",
            f"{number(parts.smallest)} to {number(parts.largest)}",
            help="The smallest and the largest, in size. An annealer's chip is an analogue device: it loses "
            "the small ones in noise when the range is wide. Lower weights narrow it.",
        )
        metric(
            "Memory",
            rounded_bytes(model.size.memory),
            help="About what building the model takes at its peak.",
        )
        with st.container(width="content", gap="xsmall"):
            result.download(
                bench.work,
                "Download the model",
                f"{model.name}_{model.form}.zip",
                partial(model_zip, model, bench.weights),
                "dimod's own file with the present weights, and a key to its variables.",
            )
            reads_uploader(bench.work, partial(region_model, model, bench.settings))


def _kinds(bench: Bench, parts: Anatomy) -> None:
    table = pd.DataFrame(
        [(KIND_NAMES[kind.name], f"{kind.variables:,}", f"{kind.bits:,}") for kind in parts.kinds],
        columns=["What a variable decides", "Variables", "Cases"],
    )
    st.dataframe(table if bench.model.form == "dqm" else table.drop(columns="Cases"), hide_index=True)
    if bench.model.blocks.merged:
        st.caption("In this model, each “area” is a block.")


def _chips(bench: Bench, fits: list[ChipFit]) -> None:
    form = "its one-hot form" if bench.model.form == "dqm" else "it"
    st.markdown(
        f"**Would {form} fit a quantum annealer?**",
        help="A qubit touches only 15 or 20 others, so each variable needs a chain of qubits. Finding such "
        "chains is called embedding. These are ideal chips: real ones lack some qubits.",
    )
    for counted in fits:
        searched = bench.study.embeddings.get(_embedding_key(bench, counted.chip))
        fit = searched.result if searched else counted
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(
                f"{VERDICTS[fit.fits]} {CHIPS[fit.chip]}, with {fit.qubits:,} qubits and {fit.couplers:,} "
                f"couplers. {markdown(fit.reason)}",
                width="stretch",
            )
            st.button(
                "Try an embedding",
                key=f"embed_{fit.chip}",
                on_click=state.action(partial(_start_embedding, bench, fit.chip)),
                disabled=fit.fits is False or bench.work.job is not None,
                help="Search for chains on this computer. Nothing is sent to D-Wave.",
            )
    if any(fit.fits is not False for fit in fits):
        st.number_input(
            "Longest search, in seconds",
            1,
            600,
            width=200,
            help="The search ends at this time at the latest.",
            **state.bind(state.tab().view, "embedding_seconds", default=30),
        )
    else:
        st.caption("The tree model on a few blocks is far smaller, and so is a border round: see Chains.")


def _embedding_key(bench: Bench, chip: str) -> tuple[str, tuple[bool, ...]]:
    return chip, tuple(weight > 0 for weight in bench.weights)


def _start_embedding(bench: Bench, chip: str) -> None:
    seconds = state.tab().view["embedding_seconds"]
    keep = partial(bench.study.embeddings.__setitem__, _embedding_key(bench, chip))
    bench.start("Embedding", partial(try_embedding, bench.model, bench.weights, chip, seconds), keep)


def _formula(bench: Bench) -> None:
    model, problem = bench.model, bench.model.problem
    factors = {"compactness": problem.border_weight, **dict(zip(PENALTIES, bench.weights, strict=True))}
    terms = {"compactness": COMPACTNESS} if problem.border_weight else {}
    penalties = zip(PENALTIES, (ONE_REGION, BORDER[model.name], KEEPS_ONE, SUPPLY), strict=True)
    terms |= {name: term for name, term in penalties if name in model.penalty_names}
    if model.form == "dqm":
        del terms["lambda1"]
        terms["lambda2"] = terms["lambda2"].replace(EDGE_ONE_HOT, "")

    lines = [rf"E ={{}} & {OBJECTIVE} && \text{{heterogeneity}}"]
    for name, term in terms.items():
        label = rf"\lambda_{name[-1]}" if name in PENALTIES else r"\text{compactness}"
        lines.append(rf"& + \mathbf{{{number(factors[name]).replace(',', '{,}')}}} {term} && {label}")
    st.latex(r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}")
    noun = model.blocks.noun
    most = 2 ** model.flow_bound.bit_length() - 1 if model.name == "published" else model.flow_bound
    st.markdown(
        f"$x_{{ik}}$ is 1 when {noun} $i$ (of {model.blocks.n:,}) is in region $k$ (of {problem.p:,}), and "
        f"$w_{{ij}}$ is the dissimilarity of two {noun}s. {SYMBOLS[model.name].format(most=most)}"
    )
    if model.form == "dqm":
        st.markdown(
            f"A DQM's variable takes exactly one case, so it needs no “{TERM_NAMES['lambda1']}”. That weight "
            "counts only when a binary sampler gets the DQM's one-hot form."
        )
    st.caption(
        f"The sliders run from 0.001 B to 100 B, where B = {number(weight_unit(model.blocks))} is about "
        f"the most that one {noun} adds to a region."
    )
