"""Names for the array types that the engine passes around."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def frozen(values: ArrayLike, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """A read-only copy, for the fields of immutable values."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array
