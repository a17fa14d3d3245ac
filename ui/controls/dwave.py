"""D-Wave's token and options, and the question asked before any billed call."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.methods import Method
from engine.samplers import SAMPLERS, TOKEN_HELP, Sampler, has_token
from ui import state
from ui.session.choices import Choices
from ui.text import count, markdown


def token_available() -> bool:
    return bool(state.tab().token.strip()) or has_token()


def typed_token() -> str | None:
    """None leaves it to D-Wave's own config or environment."""
    return state.tab().token.strip() or None


def is_billed(choices: Choices) -> bool:
    return choices.sampler is not None and SAMPLERS[choices.sampler].remote


def dwave_controls(choices: Choices, sampler: Sampler, method: Method) -> None:
    if not token_available():
        st.info(TOKEN_HELP)
    st.text_input(
        "D-Wave token",
        type="password",
        autocomplete="off",
        placeholder="From this computer's config" if has_token() else "",
        help="Kept in memory for this browser tab. It is never logged or saved.",
        **state.bind(state.tab(), "token"),
    )
    st.text_input(
        "Solver",
        placeholder="The first that fits",
        help="The name of one of your account's solvers.",
        **state.watch(
            "solver", choices.solver or "", lambda name: setattr(choices, "solver", name.strip() or None)
        ),
    )
    # Of the remote samplers, those that flip single bits are chips, where a variable is a chain of qubits.
    if sampler.single_flip:
        st.number_input(
            "Chain strength",
            min_value=0.001,
            value=None,
            format="%g",
            placeholder="Automatic",
            help="How firmly the qubits that stand for one variable are tied together.",
            **state.bind(choices, "chain_strength"),
        )
    if not method.direct:
        help_text = "Each seed or border QUBO is one billed call. The pipeline stops asking at this many."
        st.number_input("Most calls", min_value=1, help=help_text, **state.bind(choices, "max_calls"))


def run_button(label: str, choices: Choices, calls: int, run: Callable[[], None], **options: Any) -> None:
    """A button that calls `run`: at once for a local sampler, and only after asking for a billed one."""
    if not is_billed(choices):
        st.button(label, on_click=state.action(run), **options)
        return
    if not token_available():
        options |= {"disabled": True, "help": TOKEN_HELP}
    if st.button(label, **options):
        _confirm(SAMPLERS[str(choices.sampler)].label, calls, run)


@st.dialog("Send this to D-Wave?")
def _confirm(sampler: str, calls: int, run: Callable[[], None]) -> None:
    st.write(
        f"This makes {'up to ' if calls > 1 else ''}**{count(calls, 'billed call')}** to "
        f"{markdown(sampler)}. The model's numbers leave this computer; your shapes and names do not."
    )
    with st.container(horizontal=True):
        sent = st.button("Send", type="primary", on_click=state.action(run))
        if st.button("Cancel") or sent:
            st.rerun()
