"""Split a map into contiguous, alike regions: file → `read_areas` → `Problem` → `solve` → `Solution`.

This is the public API under the product's name. The code is in the package `engine`.
"""

# The list of names is kept in one place, `engine.__all__`.
from engine import *  # noqa: F403
from engine import __all__ as __all__

if __name__ == "__main__":
    import sys

    from engine.cli import main

    sys.exit(main())
