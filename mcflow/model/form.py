"""The block-angular shape in which decomposition methods see every problem."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from mcflow.model.smooth import Smooth
from mcflow.numerics.arrays import Floats, Ints, largest


@dataclass(frozen=True)
class NetworkBlock:
    """If it is `rooted`, the last node stands for no row: the arcs that have a single entry end there."""

    tail: Ints
    head: Ints
    supply: Floats
    rooted: bool = False


@dataclass(frozen=True)
class MatrixBlock:
    matrix: sp.csc_array
    supply: Floats


@dataclass(frozen=True, kw_only=True)
class Form(ABC):
    """Minimise `cost @ x` subject to `balance() @ x = supply`, `lower <= x <= upper` and `coupling @ x <= limit`.

    Block b owns the variables from `start[b]` and the balance rows from `node_start[b]`. Coupling rows without a
    limit are left out, and profits are negated. A nonlinear problem adds `objective` to the cost, and keeps
    `constraints` at or below zero.
    """

    start: Ints
    node_start: Ints
    cost: Floats
    lower: Floats
    upper: Floats
    supply: Floats
    coupling: sp.csc_array
    limit: Floats
    row: Ints
    """The problem's row for each coupling row."""
    equalities: Ints = field(default_factory=lambda: np.zeros(0, int))
    """The coupling rows that hold with equality. The last rows are these again, negated."""
    objective: Smooth | None = None
    constraints: Smooth | None = None

    @property
    def blocks(self) -> int:
        return len(self.start) - 1

    @property
    def linear(self) -> bool:
        return self.objective is None and self.constraints is None

    def value(self, x: Floats) -> float:
        return float(self.cost @ x) + (0.0 if self.objective is None else self.objective.value(x))

    def gradient(self, x: Floats) -> Floats:
        return self.cost if self.objective is None else self.cost + self.objective.gradient(x)

    def reach(self, x: Floats) -> float:
        """A guess at how far from `x` an optimum can lie."""
        bounds = np.append(self.lower, self.upper)
        lightest = np.abs(self.coupling.data).min(initial=1.0)
        sizes = largest(x) + largest(bounds[np.isfinite(bounds)]) + largest(self.limit) / lightest
        return float(np.abs(self.supply).sum()) + sizes or 1.0

    def variables(self, block: int) -> slice:
        return slice(self.start[block], self.start[block + 1])

    def nodes(self, block: int) -> slice:
        return slice(self.node_start[block], self.node_start[block + 1])

    def reduced(self, cost: Floats, potentials: Floats) -> Floats:
        return cost - self.balance().T @ potentials

    @abstractmethod
    def balance(self) -> sp.csc_array: ...

    @abstractmethod
    def block(self, block: int) -> NetworkBlock | MatrixBlock: ...

    @abstractmethod
    def to_flow(self, x: Floats) -> sp.csr_array:
        """`x`, or a ray, as certificates hold it."""

    @abstractmethod
    def from_flow(self, flow: sp.csr_array) -> Floats:
        """The inverse of `to_flow`."""

    @abstractmethod
    def point(self, x: Floats) -> Floats:
        """`x` as certificates hold the point of a tangent."""

    @abstractmethod
    def all_prices(self, prices: Floats) -> Floats:
        """A price for each of the problem's rows. Those of `constraints` may follow `prices`, and are kept last."""
