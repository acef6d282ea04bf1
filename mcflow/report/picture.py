"""The geometry of the network picture, which `picture.html` draws."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcflow.numerics.arrays import Floats
from mcflow.report.layout import arrange, fill_in
from mcflow.report.overview import Overview, neighbourhood
from mcflow.report.wording import FULL, counted, number, percent

WIDTH, MOST_HEIGHT, MARGIN = 960, 620, 44
MOST_MAPPED, MOST_ARRANGED = 4000, 160
"""How many lanes are drawn with the user's coordinates, and without."""
MOST_DETAILED = 400
"""How many lanes get an arrow and a tooltip, and how many places a tooltip."""
MOST_LABELS, LONGEST_LABEL = 60, 26


@dataclass(frozen=True)
class Stroke:
    """A lane. `arrow` and `tip` are empty for the less important lanes of a large network."""

    path: str
    arrow: str
    width: float
    band: str
    tip: str


@dataclass(frozen=True)
class Marker:
    """A place."""

    x: float
    y: float
    role: str
    band: str
    tip: str


@dataclass(frozen=True)
class Picture:
    """`labels` are the centre and text of names. `scale` pairs a stroke's width with the flow it stands for."""

    width: int
    height: int
    radius: float
    strokes: list[Stroke]
    markers: list[Marker]
    labels: list[tuple[float, float, str]]
    scale: list[tuple[float, float]]
    notes: list[str]


def band(utilisation: float) -> str:
    """The name of the colour for a utilisation."""
    if math.isnan(utilisation):
        return "free"
    return "full" if utilisation >= FULL else "high" if utilisation >= 0.8 else "mid" if utilisation >= 0.5 else "low"


def draw(overview: Overview, timed: bool = False) -> Picture | None:
    """The picture of as many lanes as stay legible, or None if there is no lane."""
    if overview.lanes.empty:
        return None
    known = overview.places[["x", "y"]].where(np.isfinite).dropna()
    mapped = 2 * len(known) > len(overview.places) and len(known.drop_duplicates()) > 1
    lanes = overview.lanes.head(MOST_MAPPED) if mapped else neighbourhood(overview.lanes, MOST_ARRANGED)
    ends = lanes[["tail", "head"]].to_numpy()
    whole = len(lanes) == len(overview.lanes) and len(overview.places) <= MOST_ARRANGED
    shown = pd.unique(np.append(ends.ravel(), np.arange(len(overview.places) if whole else 0)))
    places = overview.places.iloc[shown].reset_index(drop=True)
    tail, head = (pd.Index(shown).get_indexer(end) for end in ends.T)
    if mapped:
        everywhere = known.reindex(overview.places.index).to_numpy()
        points = fill_in(everywhere, overview.lanes["tail"].to_numpy(), overview.lanes["head"].to_numpy())[shown]
    else:
        points = arrange(len(places), tail, head)
    points, height = _fit(points, keep_shape=mapped)

    crowding = min(1.0, math.sqrt(60 / max(len(places), len(lanes) / 3)))
    lengths = np.hypot(*(points[tail] - points[head]).T)
    usual_length = float(np.median(lengths[lengths > 0])) if lengths.any() else math.inf
    radius = max(1.2, min(8 * crowding, usual_length / 6))
    widest, most = max(3.5, 11 * crowding), float(lanes["flow"].max())
    lanes = lanes.assign(tail=tail, head=head, width=1 + (widest - 1) * lanes["flow"] / (most or 1))
    strokes, traces = _strokes(lanes, points, places["name"].tolist(), timed)
    labels = _labels(places["name"].tolist(), points, radius, height, traces)
    notes = [] if mapped else ["Places are arranged by their connections, not by geography."]
    if mapped and len(known) < len(overview.places):
        notes.append("Places without coordinates are put near their neighbours.")
    if len(lanes) < len(overview.lanes) or len(places) < len(overview.places):
        which = "the costliest full capacities and the busiest lanes" + ("" if mapped else " around them")
        notes.append(
            f"The picture shows {len(lanes):,} of {counted(len(overview.lanes), 'lane')} and {len(places):,} of "
            f"{counted(len(overview.places), 'place')}" + (f": {which}." if most else ".")
        )
    if timed and most:
        notes.append("Each lane and place is shown at its peak over all periods.")
    samples = [float(f"{most * share:.1g}") for share in (0.25, 1) if most]
    scale = [(round(1 + (widest - 1) * flow / most, 1), flow) for flow in samples]
    return Picture(WIDTH, height, round(radius, 1), strokes[::-1], _markers(places, points), labels, scale, notes)


def _fit(points: Floats, keep_shape: bool) -> tuple[Floats, int]:
    """Points on the canvas, with y running down, and the canvas's height."""
    span = np.ptp(points, axis=0)
    room = np.array([WIDTH - 4 * MARGIN, min(MOST_HEIGHT, math.inf if keep_shape else 120 + 25 * len(points))])
    factor = room / np.maximum(span, 1e-9 * span.max() or 1.0)
    factor = np.minimum(factor, factor.min() * (1 if keep_shape else 1.6))
    height = round(span[1] * factor[1]) + 2 * MARGIN
    return (points - points.min(0) - span / 2) * factor * [1, -1] + [WIDTH / 2, height / 2], height


def _strokes(lanes: pd.DataFrame, points: Floats, names: list[str], timed: bool) -> tuple[list[Stroke], Floats]:
    """Each lane bends to its right, a parallel one further. Also points along the used lanes, for labels to avoid."""
    strokes, traces, planned = [], [np.empty((0, 2))], lanes["flow"].any()
    along = np.linspace(0, 1, 24)[:, None]
    ranked = lanes.assign(twin=lanes.groupby(["tail", "head"]).cumcount())
    for position, lane in enumerate(ranked.itertuples()):
        start, end = points[lane.tail], points[lane.head]
        if (length := math.dist(start, end)) < 0.5:
            reach = 34 + 14 * lane.twin
            first, second = start + reach * np.array([-1, -1.3]), start + reach * np.array([1, -1.3])
        else:
            step = (end - start) / 3
            aside = np.array([-step[1], step[0]]) * 3 / length * (min(0.14 * length, 13) + 18 * lane.twin)
            first, second = start + step + aside, end - step + aside
        curve = (1 - along) ** 3 * start + 3 * along * (1 - along) * ((1 - along) * first + along * second)
        curve += along**3 * end
        arrow = tip = ""
        used = lane.flow > 0 or not planned
        if position < MOST_DETAILED:
            tip = f"{names[lane.tail][:80]} \N{RIGHTWARDS ARROW} {names[lane.head][:80]}"
            if planned:
                tip += f": {number(lane.flow)}{' at its peak' if timed else ''}"
                tip += "" if math.isnan(lane.utilisation) else f", {percent(lane.utilisation)} of capacity"
            if used:
                traces += [curve] * math.ceil(lane.width / 3)  # a wide lane counts for more
                arrow = _arrow(curve[13], curve[14] - curve[12], lane.width) if not 0.5 <= length < 22 else ""
        colour = "idle" if not used else band(lane.utilisation)
        strokes.append(
            Stroke(f"M{_pairs(start)}C{_pairs(first, second, end)}", arrow, round(lane.width, 1), colour, tip)
        )
    return strokes, np.concatenate(traces)


def _arrow(centre: Floats, direction: Floats, width: float) -> str:
    ahead = direction / np.hypot(*direction) * (3.4 + 0.75 * width)
    aside = np.array([-ahead[1], ahead[0]])
    return _pairs(centre + 1.3 * ahead, centre - 0.8 * ahead + aside, centre - 0.8 * ahead - aside)


def _pairs(*points: Floats) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _markers(places: pd.DataFrame, points: Floats) -> list[Marker]:
    """In a crowd, the less important junctions get no marker."""
    markers = []
    for position, (place, (x, y)) in enumerate(zip(places.itertuples(), points.round(1).tolist(), strict=True)):
        limited = not math.isnan(place.utilisation)
        tip = place.name[:80] + (f": {percent(place.utilisation)} of its limit" if limited else "")
        if position < MOST_DETAILED:
            markers.append(Marker(x, y, place.role, band(place.utilisation), tip))
        elif (limited or place.role != "junction") and len(markers) < 4 * MOST_DETAILED:
            markers.append(Marker(x, y, place.role, band(place.utilisation), ""))
    return markers


def _labels(names: list[str], points: Floats, radius: float, height: int, traces: Floats) -> list[tuple]:
    """Names of the most important places, each on the side where it hides no other and crosses the fewest lanes."""
    sides = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (0.8, -0.8), (-0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)])
    crowded = len(names) > MOST_LABELS
    boxes = np.column_stack([points, np.full(points.shape, radius)])[:MOST_DETAILED]  # centres and half sizes
    labels = []
    for name, point in zip(names[: MOST_LABELS // 2 if crowded else None], points, strict=False):
        text = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "\N{HORIZONTAL ELLIPSIS}"
        half = np.array([3.7 * len(text) + 1, 8])
        centres = point + sides * (half + radius + 5)
        hidden = (np.abs(centres[:, None] - boxes[:, :2]) < half + boxes[:, 2:]).all(2).sum(1)
        hidden += ((centres < half) | (centres + half > [WIDTH, height])).any(1)
        crossed = (np.abs(centres[:, None] - traces) < half + 3).all(2).sum(1)
        best = np.lexsort((crossed, hidden))[0]
        if not hidden[best]:
            boxes = np.vstack([boxes, [*centres[best], *half]])
            labels.append((*centres[best].round(1).tolist(), text))
    return labels
