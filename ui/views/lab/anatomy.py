"""The Anatomy tab: what the model is made of, and whether a chip could hold it."""

from functools import partial

import pandas as pd
import streamlit as st

from engine.direct import model_zip
from engine.display.lab_charts import matrix_picture
from engine.display.text import number
from engine.models import KIND_NAMES, rounded_bytes, rounded_count
from engine.tuning import CHIPS, Anatomy, ChipFit, anatomy, chip_fit, try_embedding
from ui import result, state
from ui.drawing import show_chart
from ui.session.studies import Measured
from ui.text import markdown
from ui.views.lab.bench import Bench
from ui.views.lab.formula import show_formula

VERDICTS = {True: ":green-badge[Fits]", False: ":red-badge[Too large]", None: ":orange-badge[Not known]"}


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
        show_formula(bench)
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
        result.download(
            bench.work,
            "Download the model",
            f"{model.name}_{model.form}.zip",
            partial(model_zip, model, bench.weights),
            "dimod's own file with the present weights, and a key to its variables. It loads in plain dimod.",
        )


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
