"""The DIMACS format for min cost flow: one commodity."""

import re
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from mcflow.formats.atomic import write_lines
from mcflow.formats.compression import plain_stem
from mcflow.formats.fields import Fields
from mcflow.formats.pairs import declared_sizes, plain_graph_obstacle
from mcflow.formats.records import Records, record_lines, warn_of_names
from mcflow.formats.text import read_text
from mcflow.model.errors import InputError
from mcflow.model.network import Network

SUFFIXES: tuple[str, ...] = (".min", ".dimacs")

_LINES = {b"p": ("type", "nodes", "arcs"), b"n": ("node", "supply"), b"a": ("tail", "head", "lower", "upper", "cost")}
_PROBLEM_LINE = re.compile(rb"^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$", re.IGNORECASE | re.MULTILINE)


def recognises(path: Path, head: bytes) -> bool:
    return _PROBLEM_LINE.search(head) is not None


def files(path: Path) -> list[Path]:
    return [path]


def read(path: Path) -> Network:
    fields = Fields(read_text(path).lower(), path, b"c#")
    if not len(fields):
        raise InputError("there is no line `p min NODES ARCS`", path, 1)
    kind = fields.words(fields.first)
    if kind[0] != b"p" or fields.count[0] != 4:
        raise fields.error(0, "expected `p min NODES ARCS` before any data")
    if fields.word(1) != "min":
        raise fields.error(1, f"this is a problem of type {fields.word(1)!r}; only min cost flow (min) is read")
    known = np.append(True, np.isin(kind[1:], [b"n", b"a"]))
    fields.require(known, fields.first, lambda i: f"a line starts with {kind[i].decode()!r}, not c, n or a")
    nodes, arcs = declared_sizes(Records.at(fields, _LINES[b"p"][1:], np.array([2])))
    supplies, lines = (Records.on_lines(fields, _LINES[letter], kind == letter, skip=1) for letter in (b"n", b"a"))
    lines.require_count(arcs, "arcs")
    node = supplies.integers("node", 1, nodes) - 1
    supplies.require(~pd.Index(node).duplicated(), lambda i: f"node {node[i] + 1} already has a supply")
    lower, upper = lines.finite("lower"), lines.numbers("upper")
    upper[(upper < 0) & (lower >= 0)] = np.inf
    lines.require(lower <= upper, lambda i: f"the lower bound {lower[i]:g} is above the upper bound {upper[i]:g}")
    return Network(
        tail=lines.integers("tail", 1, nodes) - 1,
        head=lines.integers("head", 1, nodes) - 1,
        cost=lines.finite("cost"),
        lower=lower,
        capacity=upper,
        supply=sp.csr_array((supplies.finite("supply"), (0 * node, node)), (1, nodes)),
        nodes=pd.RangeIndex(1, nodes + 1),
        arcs=pd.RangeIndex(1, arcs + 1),
        commodities=pd.RangeIndex(1, 2),
        name=plain_stem(path),
    )


def write(network: Network, path: Path) -> list[Path]:
    count, upper = len(network.commodities), np.minimum(network.upper, network.capacities()[network.arc])
    obstacle = f"{count:,} commodities" if count != 1 else plain_graph_obstacle(network)
    if obstacle or (upper < network.lower).any():
        raise InputError(f"DIMACS cannot hold {obstacle or 'a minimum above a capacity'}; write MPS instead", path)
    warn_of_names(network, "DIMACS", path)
    upper = np.where(upper < np.inf, upper, np.where(network.lower < 0, 1e30, -1))
    arcs = record_lines(network.tail + 1, network.head + 1, network.lower, upper, network.cost, separator=" ")
    lines = chain(
        [f"p min {len(network.nodes)} {len(network.arcs)}"],
        (f"n {line}" for line in record_lines(network.supply.indices + 1, network.supply.data, separator=" ")),
        (f"a {line}" for line in arcs),
    )
    return write_lines({path: lines})
