"""Which steps are classical, and where the models come from."""

import streamlit as st

from ui.shell import link_to
from ui.views.tablet import tablet_columns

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
