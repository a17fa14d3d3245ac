"""What the `regionflow` command runs: Streamlit, with the first map made ready while the browser loads."""

import gc
import inspect
import threading
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from engine.common import compile_apart

HOME = Path(__file__).parents[1]
POLL_SECONDS = 0.05
LAST_MODULES = ("folium", "folium.plugins")
"""Not streamlit_folium itself, which registers its frontend only if a page is the first to import it."""


def main(options: list[str]) -> None:
    """Serve the dashboard until it is stopped. `options` are those of `streamlit run`."""
    # Imports make a great many objects that last, which the collector would search again and again.
    gc.disable()
    # Before any page runs: threads that import dimod and numba at once can meet half-made modules.
    import_module("ui.session.solved_samples")
    from streamlit.web.cli import main as streamlit

    from ui.session import sample_cache

    sample_cache.is_on = True
    compile_apart()
    _spare_module_search()
    threading.Thread(target=_get_ready, name="launch", daemon=True).start()
    streamlit(["run", str(HOME / "app.py"), *options], prog_name="streamlit")


def _spare_module_search() -> None:
    """The first page makes `inspect` look up every loaded module's file, for two things that are known."""
    # Which module declares the map's component.
    if (spec := find_spec("streamlit_folium")) and spec.origin:
        inspect.modulesbyfile[spec.origin] = spec.name
    # Whether to warn that no server runs.
    vars(import_module("streamlit.delta_generator"))["_use_warning_has_been_displayed"] = True


def _get_ready() -> None:
    from ui.session.samples import FIRST_SAMPLE
    from ui.session.solved_samples import open_sample

    try:
        job = open_sample(FIRST_SAMPLE).job
        while job is not None and not (job.wait(POLL_SECONDS) or job.progress.compiling):
            pass
        for name in LAST_MODULES:
            import_module(name)
    finally:
        gc.freeze()
        gc.enable()
