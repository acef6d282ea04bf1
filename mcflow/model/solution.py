"""The answer to a problem, with its proof."""

from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import scipy.sparse as sp

from mcflow.model.network import Network
from mcflow.numerics.arrays import Floats, owners

Status = Literal["optimal", "feasible", "stopped", "infeasible", "unbounded"]


@dataclass(frozen=True)
class Iteration:
    """One step of a method. `objective` is that of the method's current point, which may be infeasible.

    `violation` is the most by which that point exceeds a coupling limit. `lower_bound` is the best proven so far,
    and `gap` its relative distance from the best feasible flow. What does not exist yet is NaN.
    """

    iteration: int
    phase: str
    objective: float
    lower_bound: float
    gap: float
    violation: float
    seconds: float


@dataclass(frozen=True)
class Certificate:
    """The numbers from which `verify` recomputes every claim of a solution.

    `flow` and `ray` are blocks x columns. `prices` (one a coupling row) and `potentials` (one for each node of each
    block) prove the bound or, with every cost taken as zero, infeasibility.
    """

    flow: sp.csr_array | None = None
    prices: Floats | None = None
    potentials: Floats | None = None
    ray: sp.csr_array | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` returns.

    | status     | what is proven                                                   |
    |------------|------------------------------------------------------------------|
    | optimal    | the flow is feasible and `gap` is at most `tol`                  |
    | feasible   | the flow is feasible, and no flow is better than `lower_bound`   |
    | stopped    | no flow is better than `lower_bound`; no feasible flow was found |
    | infeasible | no feasible flow exists                                          |
    | unbounded  | feasible flows of ever lower cost exist                          |

    A figure that does not exist is None. When the problem maximises, `lower_bound` bounds the objective from above.
    `message` says why a run ended short of a verdict.
    """

    status: Status
    method: str
    objective: float | None
    lower_bound: float | None
    gap: float | None
    max_violation: float | None
    iterations: int
    seconds: float
    tol: float
    message: str
    problem: Network = field(repr=False)
    certificate: Certificate = field(repr=False)
    _records: tuple[Iteration, ...] = field(repr=False, default=())

    @cached_property
    def flows(self) -> pd.DataFrame:
        """A row for each commodity and arc that carries flow: `commodity`, `arc`, `from`, `to`, `flow`."""
        network, flow = self.problem, self.certificate.flow
        if flow is None:
            flow = sp.csr_array((len(network.commodities), len(network.arc)))
        elif flow.shape[0] < len(network.commodities):
            from mcflow.model.paths import split_by_commodity  # needs the compiler, which is slow to import

            flow = split_by_commodity(network, flow)
        arc = network.arc[flow.indices]
        return pd.DataFrame(
            {
                "commodity": network.commodities[owners(flow.indptr)],
                "arc": network.arcs[arc],
                "from": network.nodes[network.tail[arc]],
                "to": network.nodes[network.head[arc]],
                "flow": flow.data,
            }
        )

    @cached_property
    def prices(self) -> pd.DataFrame:
        """A row for each coupling row: `row`, its `load` and `limit`, and the `price` of a unit of that limit."""
        network, proof = self.problem, self.certificate
        load = price = np.full(len(network.limit), np.nan)
        if proof.flow is not None:
            load = network.coupling @ np.bincount(proof.flow.indices, proof.flow.data, len(network.arc))
        if proof.prices is not None and self.lower_bound is not None:
            price = proof.prices
        return pd.DataFrame({"row": network.rows, "load": load, "limit": network.limit, "price": price})

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each iteration, with the fields of `Iteration`."""
        return pd.DataFrame(map(asdict, self._records), columns=[column.name for column in fields(Iteration)])

    def summary(self) -> dict[str, Any]:
        """The object that `mcflow solve --json` prints."""
        names = ("status", "method", "objective", "lower_bound", "gap", "max_violation", "iterations", "seconds")
        return {name: getattr(self, name) for name in names}
