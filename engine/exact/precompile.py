"""Load or compile the kernel before the proof's clock starts."""

import threading
from concurrent.futures import Future, wait

from engine.exact.branching import explore
from engine.exact.instance import Instance
from engine.exact.tree import new_tree
from engine.progress import Monitor

COMPILING = "Compiling the proof (first run only)"
POLL_SECONDS = 0.05


def precompile(monitor: Monitor, instance: Instance) -> None:
    """Make the kernel ready. On a stop it returns early, and compiling goes on."""
    if explore.signatures or monitor.stopped:
        return
    done: Future[int] = Future()

    def work() -> None:
        try:
            done.set_result(explore(instance, new_tree(instance), 0))
        except BaseException as error:
            done.set_exception(error)

    # On its own thread, because compiling in this one would hold up progress reports and a stop.
    threading.Thread(target=work, name="compile", daemon=True).start()
    while not monitor.stopped:
        if wait([done], POLL_SECONDS).done:
            done.result()
            return
        if explore.stats.cache_misses:
            monitor.report(COMPILING, 0.0, compiling=True)
