"""Which steps are classical, and where the models come from."""

import streamlit as st

from ui.shell import link_to

STEPS = """
| Step | Runs by default on | Can it go to D-Wave? |
|---|---|---|
| Scatter the seeds | A classical sampler, on this computer | Yes, as small QUBOs |
| Grow the regions | The CPU | No |
| Find the movable areas | The CPU | No |
| Border rounds | A classical sampler, on this computer | Yes, as small QUBOs |
| Anneal | The CPU | No |
| The QUBO and DQM methods | A classical sampler, on this computer | Yes, if the model fits |
"""
PAPER = (
    "Yunhan Chang, Amr Magdy and Federico M. Spedalieri, *Quantum Modeling of Spatial Contiguity "
    "Constraints*, [arXiv:2505.12608](https://arxiv.org/abs/2505.12608)."
)


def show_what_is_quantum() -> None:
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("The models are quantum-ready. The work is classical.", anchor=False)
        st.write(
            "A **QUBO** is a sum of coefficients on yes-or-no choices and on pairs of them. A **DQM** is the "
            "same with choices among several values. Quantum annealers take problems in these forms, and "
            "so do ordinary programs called samplers.\n\n"
            "Unless you choose a D-Wave sampler and confirm the call, everything here runs on this "
            "computer's processor. **regionflow claims no quantum advantage.** Its best maps come from its "
            "classical annealer, and the Map page shows what each stage gained.\n\n"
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
