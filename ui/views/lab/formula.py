"""The model's formula, in words and in symbols, with the present numbers."""

import streamlit as st

from engine.display.text import number
from engine.models import PENALTIES, weight_unit
from engine.solution import TERM_NAMES
from ui.views.lab.bench import Bench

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


def show_formula(bench: Bench) -> None:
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
