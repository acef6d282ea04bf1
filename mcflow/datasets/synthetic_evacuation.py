"""Made-up evacuation scenarios in the style of the Patient Distribution System. They are not the PDS data."""

from numbers import Integral, Real

import numpy as np
import pandas as pd
import scipy.sparse as sp

from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.numerics.arrays import Ints

MOST_COLUMNS = 50_000_000

_SITES = {"hospital": 6, "airfield": 3, "hub": 2, "home": 4}
"""How many sites of each kind one unit of size has."""
_DAILY_PATIENTS = 40
"""The mean for one hospital and one category."""
_END = "end"
_MOVES = pd.DataFrame(
    [
        ("bed", "hospital", "hospital", 0, 1, 100, 0.8, 1.0),
        ("ambulance", "hospital", "airfield", 2, 0, 15, 1.8, 1.0),
        ("staging", "airfield", "airfield", 0, 1, 140, 0.2, 1.0),
        ("airlift", "airfield", "hub", 2, 1, 200, 1.1, 0.9),
        ("layover", "hub", "hub", 0, 1, 80, 0.3, 1.0),
        ("transfer", "hub", "home", 3, 0, 50, np.inf, 0.8),
        ("admit", "home", _END, 1, 0, 10, 1.3, 1.0),
        ("unmet", "hospital", _END, 1, 0, 10_000, np.inf, 1.0),
    ],
    columns=["move", "origin", "destination", "choices", "days", "cost", "room", "access"],
)
"""`choices` counts a site's routes; 0 means staying. `room` is the capacity of all such routes over the daily
patients, and `access` the chance that a category may use a route."""


def evacuation(days: int, *, seed: int = 0, commodities: int = 11, size: int = 1, tightness: float = 1.0) -> Network:
    """A synthetic time-space network in which categories of patients share beds, ambulances and aircraft.

    On each of `days` days patients arrive at theatre hospitals. They go by road to an airfield, overnight by air to
    a hub, and on to a home hospital, and may be held over on the way. Any patient can be left unmet at a high cost,
    so there is always a feasible flow.

    Each unit of `size` adds 15 sites. Shared capacities are divided by `tightness`; at 1 the airlift about matches
    the mean demand. The same arguments give the same network.
    """
    _check_arguments(days, seed, commodities, size, tightness)
    random = np.random.default_rng(seed)
    sites = [f"{kind}{number + 1}" for kind, count in _SITES.items() for number in range(count * size)]
    routes = _routes(size, random)
    day, route = np.nonzero(np.arange(days + 1)[:, None] + routes["days"].to_numpy() <= days)
    arcs = {name: values.to_numpy()[route] for name, values in routes.items()}
    end = (days + 1) * len(sites)

    hospitals = _SITES["hospital"] * size
    mix = random.uniform(0.3, 1.7, (commodities, 1, 1))
    surge = random.uniform(0.5, 1.5, (days, 1)) * random.uniform(0.5, 1.5, (commodities, days, hospitals))
    patients = np.rint(_DAILY_PATIENTS * mix * surge)
    daily = patients.sum() / days
    capacity = np.ceil(daily * arcs["share"] * random.uniform(0.7, 1.3, len(route)) / tightness)

    allowed = random.random((commodities, len(routes))) < routes["access"].to_numpy()
    layer, arc = np.nonzero(allowed[:, route])
    urgency = random.uniform(1, 3, (commodities, 1)) * random.uniform(0.9, 1.1, allowed.shape)
    seats = np.where(arcs["move"] == "airlift", np.ceil(capacity * min(1, 3 / commodities)), np.inf)
    return Network(
        tail=day * len(sites) + arcs["tail"],
        head=np.where(arcs["head"] < 0, end, (day + arcs["days"]) * len(sites) + arcs["head"]),
        supply=_supply(patients, len(sites), end),
        arc=arc,
        column_layer=layer,
        cost=np.rint(arcs["cost"][arc] * urgency[layer, route[arc]]),
        upper=seats[arc],
        capacity=capacity,
        nodes=[f"{site}@{today}" for today in range(days + 1) for site in sites] + [_END],
        arcs=_arc_labels(routes, sites, route, day),
        commodities=[f"category{number + 1}" for number in range(commodities)],
        name=f"synthetic-evacuation-{days}",
    )


def _check_arguments(days: int, seed: int, commodities: int, size: int, tightness: float) -> None:
    counts = ("days", days, 1), ("seed", seed, 0), ("commodities", commodities, 1), ("size", size, 1)
    for name, value, least in counts:
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if not isinstance(tightness, Real) or not 1e-6 <= tightness <= 1e6:
        raise InputError(f"tightness must be a number from 1e-6 to 1e6, not {tightness!r}")
    routes = int((_MOVES["origin"].map(_SITES) * _MOVES["choices"].clip(lower=1)).sum())
    if (columns := routes * int(size) * (int(days) + 1) * int(commodities)) > MOST_COLUMNS:
        raise InputError(f"the scenario would have about {columns:,} columns; at most {MOST_COLUMNS:,} are built")


def _routes(size: int, random: np.random.Generator) -> pd.DataFrame:
    """One day's arcs between sites. Each site leads to neighbours on a ring, so every site is reached."""
    first = {kind: size * sum(list(_SITES.values())[:place]) for place, kind in enumerate(_SITES)}
    tables = []
    for move in _MOVES.itertuples():
        origins, choices = _SITES[move.origin] * size, max(move.choices, 1)
        origin, choice = np.divmod(np.arange(origins * choices), choices)
        if move.destination == _END:
            head = np.full(len(origin), -1)
        else:
            destinations = _SITES[move.destination] * size
            head = first[move.destination] + (origin * destinations // origins + choice) % destinations
        table = {"move": move.move, "tail": first[move.origin] + origin, "head": head, "days": move.days}
        cost = move.cost * random.uniform(0.7, 1.3, len(origin))
        tables.append(pd.DataFrame({**table, "cost": cost, "share": move.room / len(origin), "access": move.access}))
    return pd.concat(tables, ignore_index=True)


def _supply(patients: np.ndarray, sites: int, end: int) -> sp.csr_array:
    """Patients start at the hospitals, which are the first sites of each day, and all finish at the end node."""
    category, day, hospital = np.nonzero(patients)
    node = day * sites + hospital
    arrivals = sp.csr_array((patients[category, day, hospital], (category, node)), (len(patients), end))
    return sp.hstack([arrivals, sp.csr_array(-patients.sum(axis=(1, 2))[:, None])], format="csr")


def _arc_labels(routes: pd.DataFrame, sites: list[str], route: Ints, day: Ints) -> list[str]:
    names = [
        f"{move}:{sites[tail]}" + (f">{sites[head]}" if head not in (tail, -1) else "")
        for move, tail, head in zip(routes["move"], routes["tail"], routes["head"], strict=True)
    ]
    return [f"{names[position]}@{today}" for position, today in zip(route.tolist(), day.tolist(), strict=True)]
