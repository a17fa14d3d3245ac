"""regionflow's engine: file → `Areas` → `Problem` → `solve` → `Solution`.

The names below are the public API, which `import regionflow` gives too. The submodules may change.
"""

import gc as _gc
import typing as _typing

# The libraries make a great many objects that last, which the collector would search again and again.
_was_collecting = _gc.isenabled()
_gc.disable()
try:
    from engine.analysis import rule_report
    from engine.areas import Areas, ChoiceNeeded, Table, read_areas
    from engine.bounds import Bound
    from engine.errors import InputError, RegionflowError, SamplerError
    from engine.export import save
    from engine.inputs import read_centres
    from engine.problem import Problem
    from engine.progress import Progress
    from engine.project import read_project
    from engine.rules import Apart, KeepWhole, StayClose, Together
    from engine.settings import Settings
    from engine.sites import Site, SiteSolution
    from engine.solution import Solution
    from engine.solving import solve
finally:
    if _was_collecting:
        _gc.enable()

if _typing.TYPE_CHECKING:
    from engine.direct import build_model
    from engine.models.contiguity import add_contiguity
else:

    def __getattr__(name: str) -> object:
        """The names that need dimod and numba, which take seconds to load, are imported on first use."""
        if name == "add_contiguity":
            from engine.models.contiguity import add_contiguity

            return add_contiguity
        if name == "build_model":
            from engine.direct import build_model

            return build_model
        raise AttributeError(f"module 'engine' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


__all__ = [
    "Apart",
    "Areas",
    "Bound",
    "ChoiceNeeded",
    "InputError",
    "KeepWhole",
    "Problem",
    "Progress",
    "RegionflowError",
    "SamplerError",
    "Settings",
    "Site",
    "SiteSolution",
    "Solution",
    "StayClose",
    "Table",
    "Together",
    "add_contiguity",
    "build_model",
    "read_areas",
    "read_centres",
    "read_project",
    "rule_report",
    "save",
    "solve",
]
