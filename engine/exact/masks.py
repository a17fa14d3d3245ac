"""Sets of areas as bit masks: rows of 64-bit words."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from engine.common.arrays import Bools
from engine.common.compiling import inner

Masks = NDArray[np.uint64]
NONE, ONE = np.uint64(0), np.uint64(1)


def to_masks(flags: Bools) -> Masks:
    """A mask for each row of flags."""
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)


@inner
def bit(area: int) -> Any:
    """The area's bit in its word, which is `area >> 6`."""
    return ONE << np.uint64(area & 63)


@inner
def lowest_area(word: int, bits: Any) -> Any:
    """The first area among the bits of one word."""
    return 64 * word + np.int64(trailing_zeros(bits))  # type: ignore[call-arg]


@inner
def flood(neighbours: Masks, start: int, unseen: Masks, waiting: Masks) -> int:
    """Take out of `unseen` all that paths within it reach from `start`, and count them.

    `waiting` is a buffer, and is empty before and after.
    """
    waiting[start >> 6] = bit(start)
    unseen[start >> 6] &= ~bit(start)
    count, word = 0, 0
    while word < len(unseen):
        bits = waiting[word]
        if bits == NONE:
            word += 1
            continue
        area = lowest_area(word, bits)
        waiting[word] = bits & (bits - ONE)
        for other in range(len(unseen)):
            reached = neighbours[area, other] & unseen[other]
            unseen[other] ^= reached
            waiting[other] |= reached
        count, word = count + 1, 0
    return count
