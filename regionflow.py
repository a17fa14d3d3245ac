"""Split a map into contiguous, alike regions: file → `read_areas` → `Problem` → `solve` → `Solution`.

This is the public API under the product's name. The code is in the package `engine`.
"""

import typing as _typing

import engine as _engine

# The list of names is kept in one place, `engine.__all__`.
from engine import __all__ as __all__

if _typing.TYPE_CHECKING:
    from engine import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """A star import would load the names that `engine` leaves until their first use."""
        if name not in __all__:
            raise AttributeError(f"module 'regionflow' has no attribute {name!r}")
        return getattr(_engine, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if __name__ == "__main__":
    import sys

    from engine.cli import main

    sys.exit(main())
