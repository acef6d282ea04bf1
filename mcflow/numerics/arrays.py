"""Array type names and small index helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The element types are for the reader: NumPy's annotations lose them in most expressions.
Floats = NDArray[Any]
Ints = NDArray[Any]
Mask = NDArray[np.bool_]


def offsets(counts: Ints) -> Ints:
    """Where each of several consecutive runs of the given lengths starts, followed by their total."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def owners(start: Ints) -> Ints:
    """For each position, the run of `offsets` that it lies in."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def ranges(first: Ints, counts: Ints) -> Ints:
    """The ranges `first[i] .. first[i] + counts[i]`, concatenated."""
    start = offsets(counts)
    return np.arange(start[-1]) + np.repeat(first - start[:-1], counts)


def largest(values: NDArray[Any]) -> float:
    """The greatest magnitude, or zero for no values."""
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))
