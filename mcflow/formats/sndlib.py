"""SNDlib's native format, as a flow problem on the capacity that is installed."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from mcflow.formats.compression import plain_stem
from mcflow.formats.fields import Fields
from mcflow.formats.losses import leave_out
from mcflow.formats.pairs import pair_supply
from mcflow.formats.records import Records
from mcflow.formats.text import check_declared, read_text
from mcflow.model.checks import require_between, require_choice
from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.numerics.arrays import Ints

SUFFIXES: tuple[str, ...] = (".sndlib",)
LINKS = ("undirected", "bidirected", "directed")

_LINK_FIELDS = ("id", "(", "source", "target", ")", "capacity", "capacity_cost", "routing_cost", "setup_cost")
_DEMAND_FIELDS = ("id", "(", "source", "target", ")", "routing_unit", "value", "max_hops")


def recognises(path: Path, head: bytes) -> bool:
    return head.lstrip().lower().startswith(b"?sndlib")


def files(path: Path) -> list[Path]:
    return [path]


def read(path: Path, links: str = "undirected", link_capacity: float | None = None) -> Network:
    require_choice("links", links, LINKS)
    text = re.sub(rb"#.*", b"", read_text(path)).replace(b"(", b" ( ").replace(b")", b" ) ")
    fields = Fields(text, path, b"?")
    sections = _sections(fields)
    places, nodes = _section(fields, sections["NODES"], ("id",))
    lines, link_names = _section(fields, sections["LINKS"], _LINK_FIELDS)
    demands, demand_names = _section(fields, sections["DEMANDS"], _DEMAND_FIELDS)
    (source, target), (origin, destination) = _ends(lines, nodes), _ends(demands, nodes)
    _mention_losses(fields, sections, lines, demands, len(nodes))

    capacity = lines.amounts("capacity")
    if link_capacity is not None:
        require_between("link_capacity", link_capacity, 0)
        capacity[capacity == 0] = link_capacity
    elif bare := np.count_nonzero(capacity == 0):
        message = "%s: %d of %d links have no capacity installed; --link-capacity gives them some"
        logging.getLogger("mcflow").warning(message, path, bare, len(lines))
    link = np.tile(np.arange(len(lines)), 1 if links == "directed" else 2)
    arcs = link_names.append(link_names + " (reverse)")[: len(link)]
    row = link if links == "undirected" else np.arange(len(link))
    layer, units = pd.factorize(demands.amounts("routing_unit"))
    check_declared(len(units) * len(link), "arcs, one for each routing unit,", path)
    column_layer, arc = np.divmod(np.arange(len(units) * len(link)), max(len(link), 1))
    rows = row.max(initial=-1) + 1
    network = Network(
        tail=np.append(source, target)[: len(link)],
        head=np.append(target, source)[: len(link)],
        arc=arc,
        layer=layer,
        column_layer=column_layer,
        cost=lines.finite("routing_cost")[link[arc]] * units[column_layer],
        coupling=sp.csr_array((units[column_layer], (row[arc], np.arange(len(arc)))), (rows, len(arc))),
        limit=capacity[link[:rows]],
        supply=pair_supply(origin, destination, demands.amounts("value"), len(nodes)),
        nodes=nodes,
        arcs=arcs,
        rows=arcs[:rows],
        commodities=demand_names,
        name=plain_stem(path),
    )
    located = np.flatnonzero(fields.count[sections["NODES"]] >= 5)
    at = Records.at(fields, ("x", "y"), places.first[located] + 2)
    table = network._legend.nodes.assign(**{axis: pd.Series(at.finite(axis), located) for axis in "xy"})
    network._legend = replace(network._legend, nodes=table)
    return network


def _sections(fields: Fields) -> dict[str, Ints]:
    """The lines inside each section."""
    words = fields.words(np.arange(len(fields)))
    depth = np.cumsum((words == b"(").astype(int) - (words == b")"))
    fields.require(depth >= 0, None, lambda _: "a bracket is closed that was not opened")
    before = np.append(0, depth)[fields.first]
    opening, sections = np.flatnonzero(before == 0), {}
    for line, stop in zip(opening, [*opening[1:], len(before)], strict=False):
        first = fields.first[line]
        if fields.count[line] < 2 or words[first + 1] != b"(":
            raise fields.error(first, f"expected a section such as `NODES (`, found {fields.word(first)!r}")
        if (name := fields.word(first).upper()) in sections:
            raise fields.error(first, f"there is a second section {name}")
        inside = np.arange(line + 1, stop)
        sections[name] = inside[words[fields.first[inside]] != b")"]
    if len(depth) and depth[-1]:
        raise fields.error(len(fields) - 1, f"section {name} is not closed; the file may be cut short")
    for name in ("NODES", "LINKS", "DEMANDS"):
        if name not in sections:
            raise InputError(f"there is no section {name}", fields.file, int(fields.line.max(initial=1)))
    return sections


def _section(fields: Fields, lines: Ints, names: tuple[str, ...]) -> tuple[Records, pd.Index]:
    first, shape = fields.first[lines], " ".join(names)
    fields.require(fields.count[lines] >= len(names), first, lambda _: f"expected `{shape}`")
    records = Records.at(fields, names, first)
    for bracket in {"(", ")"} & set(names):
        records.require(records.texts(bracket) == bracket, lambda _: f"expected `{shape}`")
    ids = records.texts("id")
    records.require(~ids.duplicated(), lambda i: f"{ids[i]} is defined twice")
    return records, ids


def _ends(records: Records, nodes: pd.Index) -> tuple[Ints, Ints]:
    source, target = records.texts("source"), records.texts("target")
    ends = nodes.get_indexer(source), nodes.get_indexer(target)
    records.require(
        np.minimum(*ends) >= 0, lambda i: f"{source[i] if ends[0][i] < 0 else target[i]} is not in section NODES"
    )
    return ends


def _mention_losses(fields: Fields, sections: dict[str, Ints], links: Records, demands: Records, nodes: int) -> None:
    hops = demands.first[demands.texts("max_hops").str.upper() != "UNLIMITED"] + len(_DEMAND_FIELDS) - 1
    lost = {
        "capacity modules": (fields.count[sections["LINKS"]] > len(_LINK_FIELDS) + 2).any(),
        "the costs of setup and of installed capacity": links.finite("setup_cost").any()
        or links.finite("capacity_cost").any(),
        "limits on hops": (fields.numbers(hops) < nodes - 1).any(),
        "admissible paths": len(sections.get("ADMISSIBLE_PATHS", ())) > 0,
    }
    if any(lost.values()):
        leave_out(", ".join(what for what, present in lost.items() if present), fields.file)
