"""Networks as MPS files."""

import re
from pathlib import Path

from mcflow.formats.atomic import write_lines
from mcflow.formats.find_network import find_network
from mcflow.formats.mps_parser import parse_mps
from mcflow.formats.mps_writer import mps_lines
from mcflow.model.network import Network

SUFFIXES: tuple[str, ...] = (".mps",)

_ROWS_SECTION = re.compile(rb"^[ \t]*ROWS[ \t]*$", re.IGNORECASE | re.MULTILINE)


def recognises(path: Path, head: bytes) -> bool:
    return _ROWS_SECTION.search(head) is not None


def files(path: Path) -> list[Path]:
    return [path]


def read(path: Path) -> Network:
    return find_network(parse_mps(path))


def write(network: Network, path: Path) -> list[Path]:
    return write_lines({path: mps_lines(network, path)})
