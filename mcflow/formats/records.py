"""Tables of blank-separated numbers that remember the line of every value."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from mcflow.formats.fields import Fields
from mcflow.formats.text import read_text
from mcflow.model.checks import INFINITE
from mcflow.numerics.arrays import Floats, Ints, Mask


class Records:
    """The fields from `start` up to `stop`, as records with one number for each of `names`.

    Line breaks mean nothing, except that where most lines hold one record, a line that does not is the error.
    """

    def __init__(self, fields: Fields, names: Sequence[str], start: int = 0, stop: int | None = None) -> None:
        self.fields = fields
        self.names = list(names)
        stop = len(fields) if stop is None else min(stop, len(fields))
        self._check_shape(start, stop)
        self._first = np.arange(start, stop, len(names))

    def _check_shape(self, start: int, stop: int) -> None:
        width = len(self.names)
        lines = slice(*np.searchsorted(self.fields.first, [start, stop]))
        count, first = self.fields.count[lines], self.fields.first[lines]
        expected = f"expected {width} numbers ({', '.join(self.names)})"
        if 2 * np.count_nonzero(count == width) >= len(count) or (count > width).all():
            self.fields.require(count % width == 0, first, lambda i: f"{expected}, found {count[i]}")
        if rest := max(stop - start, 0) % width:
            raise self.fields.error(stop - 1, f"the last record is cut short: {expected}, found {rest}")

    def __len__(self) -> int:
        return len(self._first)

    def line(self, record: int) -> int:
        return int(self.fields.line_of(self._first[record]))

    def require(self, holds: Mask, describe: Callable[[int], str]) -> None:
        """Raise an error at the line of the first record for which `holds` is false."""
        self.fields.require(holds, self._first, describe)

    def numbers(self, name: str) -> Floats:
        """One column, which may hold infinities."""
        return self.fields.numbers(self._first + self.names.index(name))

    def finite(self, name: str) -> Floats:
        values = self.numbers(name)
        self.require(np.abs(values) < INFINITE, lambda i: f"{name} is {values[i]:g}, but must be finite and below 1e20")
        return values

    def integers(self, name: str, least: int, most: int = 10**15) -> Ints:
        values = self.numbers(name)
        self.require(values == np.floor(values), lambda i: f"{name} is {values[i]}, which is not a whole number")
        self.require(
            (values >= least) & (values <= most), lambda i: f"{name} is {values[i]:.15g}, outside {least} to {most}"
        )
        return values.astype(np.int64)


def read_records(path: Path, names: Sequence[str]) -> Records:
    """A file that holds one kind of record. Lines that start with `#` are comments."""
    return Records(Fields(read_text(path), path, b"#"), names)
