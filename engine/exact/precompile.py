"""Load or compile the kernel before the proof's clock starts."""

from engine.exact.branching import explore
from engine.exact.instance import DenseProblem
from engine.exact.tree import new_tree
from engine.progress import Monitor

COMPILING = "Compiling the proof (first run only)"


def precompile(monitor: Monitor, instance: DenseProblem) -> None:
    """Make the kernel ready. On a stop it returns early, and compiling goes on."""
    if not (explore.signatures or monitor.stopped):
        monitor.await_compiling(COMPILING, [explore], lambda: explore(instance, new_tree(instance), 0))
