"""D-Wave's token and options, the question asked before any billed call, and fetching a lost answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from engine import InputError, Problem, RegionflowError, Settings, Site
from engine.display.text import count, number
from engine.methods import Method
from engine.samplers import (
    SAMPLERS,
    TOKEN_HELP,
    Bill,
    Charge,
    Sampler,
    chosen_sampler,
    estimate_bill,
    has_token,
)
from engine.sites.sampling import estimate_site_bill
from ui import state
from ui.session.choices import Choices
from ui.session.workspace import Workspace
from ui.text import markdown

PRICING_SECONDS = 15.0
"""The page stands still while it asks the service for a price."""


def token_available() -> bool:
    return bool(state.tab().token.strip()) or has_token()


def typed_token() -> str | None:
    """None leaves it to D-Wave's own config or environment."""
    return state.tab().token.strip() or None


def is_billed(choices: Choices) -> bool:
    return choices.takes_sampler and _sampler_of(choices).remote


def _sampler_of(choices: Choices) -> Sampler:
    """The default counts too: the nonlinear method's is Leap."""
    return SAMPLERS[choices.sampler or choices.samplers(choices.method)[0]]


def dwave_controls(choices: Choices, sampler: Sampler, method: Method) -> None:
    sampling = choices.sampling(method.name)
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
            "solver", sampling["solver"] or "", lambda name: sampling.update(solver=name.strip() or None)
        ),
    )
    if sampler.embeds:
        _chain_strength(sampling)
    if not method.direct:
        help_text = "Each seed or border QUBO is one billed call. The search stops asking at this many."
        st.number_input("Most calls", min_value=1, help=help_text, **state.bind(choices, "max_calls"))


def simulated_qpu_controls(choices: Choices, method: str) -> None:
    """Nothing, unless the sampler is a local one with chains. A real chip's noise cannot be set."""
    sampler, sampling = _sampler_of(choices.with_method(method)), choices.sampling(method)
    if sampler.embeds and not sampler.remote:
        _chain_strength(sampling)
        st.number_input(
            "Noise",
            min_value=0.0,
            max_value=1e6,
            step=0.005,
            format="%g",
            help="The random error on each coefficient, once the couplings are scaled to lie from −2 to 1. "
            "It is not calibrated to any chip.",
            **state.bind(sampling, "noise"),
        )


def _chain_strength(sampling: dict[str, Any]) -> None:
    st.number_input(
        "Chain strength",
        min_value=1e-9,
        value=None,
        step=1.0,
        format="%g",
        placeholder="Automatic",
        help="How firmly the qubits of one variable are tied together, in the units of the energy. Weak "
        "chains break, and strong ones drown the model. A result's notices give the automatic value.",
        **state.bind(sampling, "chain_strength"),
    )


def fetch_controls(work: Workspace) -> None:
    """Nothing, unless the choices are those of a direct method on D-Wave's service."""
    if not (work.choices.chosen_method.direct and is_billed(work.choices)):
        return
    with st.expander("Fetch a lost job"):
        st.text_input(
            "Problem id",
            key=(key := state.own_key("problem_id")),
            help="The message about the lost job names it, and so does Leap. Keep the map and the settings "
            "that it was sent with.",
        )
        st.button(
            "Fetch its answer",
            on_click=state.action(lambda: _start_fetch(work, st.session_state[key].strip())),
            disabled=work.job is not None or not token_available(),
            help="No job is sent, and nothing is billed.",
        )


def _start_fetch(work: Workspace, problem_id: str) -> None:
    if not problem_id:
        raise InputError("There is no problem id to fetch. Paste it into the field first.")
    # Refining would make billed calls.
    settings = replace(work.choices.settings(), problem_id=problem_id, refine=False, token=typed_token())
    work.start_solving(work.asked(), settings, work.keep, "Fetching")


def solve_button(work: Workspace, **options: Any) -> None:
    """Solves at once with a local sampler, and only after asking with a billed one."""
    _button("Solve", work.choices, lambda: work.start_solve(typed_token()), work.asked, options)


def run_button(
    label: str, choices: Choices, problem: Problem | Site, run: Callable[[], None], **options: Any
) -> None:
    """As `solve_button`, for a `run` that samples the model of these choices and this problem once."""
    _button(label, choices, run, lambda: problem, options)


def _button(
    label: str,
    choices: Choices,
    run: Callable[[], None],
    problem: Callable[[], Problem | Site],
    options: dict[str, Any],
) -> None:
    if not is_billed(choices):
        st.button(label, on_click=state.action(run), **options)
        return
    if not token_available():
        options |= {"disabled": True, "help": TOKEN_HELP}
    if st.button(label, **options):
        ask_before_sending(problem, choices.settings, run)


def ask_before_sending(
    problem: Callable[[], Problem | Site],
    settings: Callable[[], Settings],
    run: Callable[[], None],
    *,
    rounds_only: bool = False,
) -> None:
    """Show the price in a dialog, whose Send button calls `run`."""
    try:
        with st.spinner("Asking D-Wave what this would cost…"):
            asking = replace(settings(), token=typed_token(), service_timeout=PRICING_SECONDS)
            asked = problem()
            bill = (
                estimate_site_bill(asked, asking) if isinstance(asked, Site) else estimate_bill(asked, asking)
            )
    except RegionflowError as error:
        _refuse(error.text)
    else:
        _confirm(chosen_sampler(asking).label, bill._replace(model=None) if rounds_only else bill, run)


@st.dialog("This cannot be sent to D-Wave")
def _refuse(reason: str) -> None:
    st.error(markdown(reason))
    st.write("No job was sent, so nothing is billed.")
    if st.button("Close"):
        st.rerun()


@st.dialog("Send this to D-Wave?")
def _confirm(sampler: str, bill: Bill, run: Callable[[], None]) -> None:
    calls = f"{'up to ' if bill.rounds else ''}**{count(bill.calls, 'billed call')}**"
    time = "" if bill.seconds is None else f", for about **{_seconds(bill.seconds)} of solver time**"
    st.write(f"This makes {calls} to {markdown(sampler)}{time}{' at most' * bool(time and bill.rounds)}.")
    if bill.quota_seconds is not None and bill.quota_seconds != bill.seconds:
        st.write(f"That uses **{_seconds(bill.quota_seconds)} of your quota**, which is counted in QPU time.")
    parts = {"The whole model": bill.model, "Border rounds": bill.rounds}
    st.write("\n".join(f"- {title}: {_charge_text(charge)}" for title, charge in parts.items() if charge))
    for remark in bill.remarks:
        st.warning(markdown(remark))
    st.caption("The model's numbers leave this computer; your shapes and names do not.")
    with st.container(horizontal=True):
        sent = st.button("Send", type="primary", on_click=state.action(run))
        if st.button("Cancel") or sent:
            st.rerun()


def _charge_text(charge: Charge) -> str:
    calls, solver = count(charge.calls, "call"), markdown(charge.solver)
    if charge.seconds is None:
        return f"{calls} to {solver}, which does not tell its time beforehand"
    return f"{calls} of {_seconds(charge.seconds)} to {solver}"


def _seconds(seconds: float) -> str:
    return f"{number(round(seconds * 1000, 1))} ms" if seconds < 1 else f"{number(round(seconds, 1))} s"
