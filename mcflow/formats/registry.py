"""The list of formats, and the choice of one for a path."""

import os
from pathlib import Path
from typing import Protocol

from mcflow.formats import mnetgen, mps, tables
from mcflow.formats.compression import plain_suffix
from mcflow.formats.text import read_head
from mcflow.model.errors import InputError
from mcflow.model.network import Network


class Format(Protocol):
    """What a format's module provides."""

    SUFFIXES: tuple[str, ...]

    def recognises(self, path: Path, head: bytes) -> bool:
        """Whether this is such a file. `head` is the start of its text, or empty if `path` is no file."""

    def files(self, path: Path) -> list[Path]:
        """The files that `read` opens."""

    def read(self, path: Path) -> Network: ...

    def write(self, network: Network, path: Path) -> list[Path]: ...


FORMATS: dict[str, Format] = {
    "mps": mps,
    "mnetgen": mnetgen,
    "tables": tables,
}
"""In the order in which detection tries them."""


def read(path: str | os.PathLike[str], format: str | None = None) -> Network:
    """The problem in a file. Any one file of an instance that has several, or their common stem, names it."""
    path = Path(path)
    return (_detect(path) if format is None else _named(format)).read(path)


def files_of(path: str | os.PathLike[str], format: str | None = None) -> list[Path]:
    """Every file that `read` uses for this input."""
    path = Path(path)
    return (_detect(path) if format is None else _named(format)).files(path)


def write(network: Network, path: str | os.PathLike[str], format: str | None = None) -> list[Path]:
    """Write the problem in `format`, or else in the one that the suffix names. Returns the files written."""
    path = Path(path)
    chosen = _by_suffix(path) if format is None else _named(format)
    if chosen is not tables and not path.name:
        raise InputError("this is a folder, not a file", path)
    if chosen is None:
        raise InputError(f"the suffix names no format; use one of {_choices()}", path)
    return chosen.write(network, path)


def _detect(path: Path) -> Format:
    head = read_head(path) if os.path.isfile(path) else b""
    chosen = next((module for module in FORMATS.values() if module.recognises(path, head)), None) or _by_suffix(path)
    if chosen is not None:
        return chosen
    if os.path.isdir(path):
        raise InputError("this is a folder without tables such as arcs.csv and supply.csv", path)
    if os.path.exists(path) and not (path.is_file() or path.is_dir()):
        raise InputError("the format of a pipe or device cannot be detected; name it", path)
    cause = "the format is not recognised" if read_head(path).strip() else "the file is empty"
    raise InputError(f"{cause}; mcflow reads {_choices()}", path)


def _named(format: str) -> Format:
    if format.lower() not in FORMATS:
        raise InputError(f"there is no format {format!r}; use one of {_choices()}")
    return FORMATS[format.lower()]


def _by_suffix(path: Path) -> Format | None:
    return next((module for module in FORMATS.values() if plain_suffix(path) in module.SUFFIXES), None)


def _choices() -> str:
    return ", ".join(f"{name} ({' '.join(module.SUFFIXES)})" for name, module in FORMATS.items())
