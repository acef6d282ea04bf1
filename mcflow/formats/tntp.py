"""The TNTP format of road networks: links (_net), trips (_trips) and, if present, coordinates (_node)."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mcflow.formats.compression import COMPRESSIONS
from mcflow.formats.fields import Fields
from mcflow.formats.pairs import pair_labels, pair_supply
from mcflow.formats.records import Records
from mcflow.formats.text import check_declared, read_text
from mcflow.model.checks import require_between
from mcflow.model.costs import BPR
from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.numerics.arrays import Floats, Ints

SUFFIXES: tuple[str, ...] = (".tntp",)

_NAME = re.compile(r"(.*)_(net|trips|node|flow)(\.[^/\\]*)?", re.IGNORECASE)
_LINK_FIELDS = ("tail", "head", "capacity", "length", "free_flow_time", "B", "power", "speed", "toll", "type")
_PUNCTUATION = bytes.maketrans(b":;", b"  ")


def recognises(path: Path, head: bytes) -> bool:
    if not head:
        return os.path.isfile(_sibling(path, "net"))
    return re.search(rb"^\s*<(NUMBER OF ZONES|END OF METADATA)>", head, re.IGNORECASE | re.MULTILINE) is not None


def files(path: Path) -> list[Path]:
    return [_sibling(path, part) for part in ("net", "trips", "node")]


def _sibling(path: Path, part: str) -> Path:
    """The instance's file for this part, from any of its files or their common stem."""
    stem, own, end = found.groups("") if (found := _NAME.fullmatch(path.name)) else (path.name, "", ".tntp")
    if own.lower() == part:
        return path
    ends = (end, ".tntp", *(f".tntp{packing}" for packing in COMPRESSIONS))
    names = [path.parent / f"{stem}_{case}{end}" for end in ends for case in (part, part.upper(), part.title())]
    return next(filter(os.path.isfile, names), names[0])


def read(path: Path, first_thru_node: bool = True, toll_weight: float = 0.0, distance_weight: float = 0.0) -> Network:
    """A zone that may not be passed through gets a second node, at which the links into it end."""
    if path.is_file() and not _NAME.fullmatch(path.name):
        raise InputError("the files of a TNTP network must be named NAME_net.tntp and NAME_trips.tntp", path)
    for name, weight in (("toll_weight", toll_weight), ("distance_weight", distance_weight)):
        if weight != 0:
            require_between(name, weight, 0)
    net, trips, coordinates = files(path)
    metadata, fields = _open(net)
    nodes, count = (_declared(metadata, f"NUMBER OF {things}", net) for things in ("NODES", "LINKS"))
    links = Records.on_lines(fields, _LINK_FIELDS, fields.count > 0)
    links.require_count(count, "links")
    closed = 0
    if first_thru_node and "FIRST THRU NODE" in metadata:
        closed = min(max(_declared(metadata, "FIRST THRU NODE", net) - 1, 0), nodes)
    place = np.append(np.arange(nodes), np.arange(closed))
    arrival = np.where(np.arange(nodes) < closed, nodes, 0) + np.arange(nodes)
    labels = pd.RangeIndex(1, nodes + 1)
    origin, destination, amount = _read_trips(trips, nodes)
    tail, head = (links.integers(end, 1, nodes) - 1 for end in ("tail", "head"))
    network = Network(
        tail=tail,
        head=arrival[head],
        cost=toll_weight * links.finite("toll") + distance_weight * links.finite("length"),
        supply=pair_supply(origin, arrival[destination], amount, len(place)),
        nodes=pd.Index([*labels, *(f"{zone} (arrival)" for zone in labels[:closed])]) if closed else labels,
        arcs=pd.RangeIndex(1, count + 1),
        commodities=pair_labels(labels, origin, destination),
        name=(found[1] if (found := _NAME.fullmatch(net.name)) else ""),
    )
    legend, at = network._legend, _read_coordinates(coordinates, nodes)[place]
    network._legend = replace(
        legend,
        nodes=pd.DataFrame({"place": place + 1, "x": at[:, 0], "y": at[:, 1]}),
        arcs=legend.arcs.assign(**{"from": tail + 1, "to": head + 1}),
    )
    capacity, factor = links.limits("capacity"), links.amounts("B")
    links.require((capacity > 0) | (factor == 0), lambda _: "capacity is 0, so the travel time is not defined")
    return network.with_cost(BPR(links.amounts("free_flow_time"), capacity, factor, links.amounts("power")))


def _open(path: Path) -> tuple[dict[str, tuple[str, int]], Fields]:
    """Each metadata key's value and line, and the fields that follow."""
    text = read_text(path)
    if not (end := re.search(rb"<END OF METADATA>", text, re.IGNORECASE)):
        raise InputError("there is no line <END OF METADATA>", path, text.count(b"\n") + 1)
    lines = text[: end.start()].decode().split("\n")
    entries = ((re.match(r"\s*<([^>]*)>(.*)", line), number) for number, line in enumerate(lines, 1))
    metadata = {found[1].upper(): (found[2].strip(), number) for found, number in entries if found}
    body = b"\n" * (len(lines) - 1) + text[end.end() :].translate(_PUNCTUATION)
    return metadata, Fields(body, path, b"~")


def _declared(metadata: dict[str, tuple[str, int]], key: str, path: Path) -> int:
    if key not in metadata:
        raise InputError(f"the metadata have no <{key}>", path, 1)
    value, line = metadata[key]
    if not re.fullmatch(r"[0-9]{1,18}", value):
        raise InputError(f"<{key}> is {value[:40]!r}, which is no count", path, line)
    check_declared(int(value), key.split()[-1].lower(), path, line)
    return int(value)


def _read_trips(path: Path, nodes: int) -> tuple[Ints, Ints, Floats]:
    """The pairs that have trips, without those that stay in their zone."""
    metadata, fields = _open(path)
    zones = min(_declared(metadata, "NUMBER OF ZONES", path), nodes)
    fields.require(fields.count % 2 == 0, fields.first, lambda _: "expected `Origin ZONE` or pairs of `ZONE : TRIPS;`")
    opening = fields.first[np.strings.lower(fields.words(fields.first)) == b"origin"]
    if len(fields) and opening[:1].tolist() != [0]:
        raise fields.error(0, "expected `Origin ZONE` before any trips")
    is_trip = np.ones(len(fields) // 2, bool)
    is_trip[opening // 2] = False
    entries = Records.at(fields, ("destination", "trips"), 2 * np.flatnonzero(is_trip))
    origins = Records.at(fields, ("origin",), opening + 1).integers("origin", 1, zones) - 1
    origin, destination = origins[np.cumsum(~is_trip)[is_trip] - 1], entries.integers("destination", 1, zones) - 1
    amount = entries.amounts("trips")
    stated, line = metadata.get("TOTAL OD FLOW", ("", 0))
    if re.fullmatch(r"\d+\.?\d*([eE]\+?\d{1,2})?", stated) and abs(amount.sum() - float(stated)) > 1e-5 * float(stated):
        message = "%s, line %d: the total is given as %s, but the trips add up to %.10g; the file may be cut short"
        logging.getLogger("mcflow").warning(message, path, line, stated, amount.sum())
    kept = (amount > 0) & (origin != destination)
    return origin[kept], destination[kept], amount[kept]


def _read_coordinates(path: Path, nodes: int) -> Floats:
    """They only serve pictures, so a bad file is passed over with a warning."""
    at = np.full((nodes, 2), np.nan)
    if path.is_file():
        try:
            fields = Fields(read_text(path).translate(_PUNCTUATION), path, b"~nN")
            records = Records.on_lines(fields, ("node", "x", "y"), fields.count > 0)
            at[records.integers("node", 1, nodes) - 1] = np.column_stack([records.finite("x"), records.finite("y")])
        except InputError as error:
            logging.getLogger("mcflow").warning("%s; the coordinates are not used", error)
    return at
