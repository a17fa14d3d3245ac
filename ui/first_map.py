"""The wait for a sample's first result."""

from streamlit import runtime

from engine.common import compile_apart
from ui.session.workspace import Workspace

PATIENCE = 1.0
POLL_SECONDS = 0.02
QUICK_MAP_AREAS = 500

if runtime.exists():  # Under `streamlit run`, which passes launch.py by.
    compile_apart()


def await_first_map(work: Workspace) -> None:
    """A small sample is worth a short wait, so that the page opens with its regions. Compiling is not."""
    job = work.job
    if job is None or work.runs or not work.story or len(work.areas) > QUICK_MAP_AREAS:
        return
    for _ in range(round(PATIENCE / POLL_SECONDS)):
        if job.progress.compiling or job.progress.seconds > PATIENCE or job.wait(POLL_SECONDS):
            return
