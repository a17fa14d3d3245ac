"""What the `regionflow` command runs: Streamlit, with the first map made ready while the browser loads."""

import gc
import inspect
import threading
from pathlib import Path

from streamlit.web.cli import main as streamlit

from engine.common import compile_in_subprocess
from engine.jobs import JobQueue
from ui.session import jobs, sample_cache
from ui.session.samples import FIRST_SAMPLE

# It loads the solvers before any page runs: threads that import dimod and numba at once can meet half-made
# modules.
from ui.session.solved_samples import is_solved

HOME = Path(__file__).parents[1]


def main(options: list[str], queue: JobQueue) -> None:
    """Serve the dashboard until it is stopped. `options` are those of `streamlit run`."""
    sample_cache.is_on = True
    jobs.use_queue(queue)
    compile_in_subprocess()
    threading.Thread(target=_get_ready, name="launch", daemon=True).start()
    streamlit(["run", str(HOME / "app.py"), *options], prog_name="streamlit")


def _get_ready() -> None:
    """Do what the first page would otherwise wait for, and then switch the collector on again."""
    try:
        if not is_solved(FIRST_SAMPLE):
            jobs.job_queue().warm_up(1)
        # Not streamlit_folium itself, which registers its frontend only if a page is the first to import it.
        import folium.plugins  # noqa: F401

        # Streamlit calls this too, and the first call is slow, since it looks up every module's file.
        inspect.stack()
    finally:
        gc.freeze()
        gc.enable()
