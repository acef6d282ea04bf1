"""The coupling rows as the barrier sees them: shifted outwards until the flow fits."""

import numpy as np

from mcflow.methods.barrier.options import BarrierOptions
from mcflow.model.form import Form
from mcflow.numerics.arrays import Floats, largest, owners


class ShiftedRows:
    """`limit` is theta. Rows that the variables' bounds alone fill have no interior: they fix those variables, in
    `lower` and `upper`, and leave the barrier. So do rows without variables.
    """

    def __init__(self, form: Form, options: BarrierOptions) -> None:
        self._form, self._options = form, options
        row, weight, variable = form.coupling.indices, form.coupling.data, owners(form.coupling.indptr)
        lightest = np.where(weight > 0, form.lower[variable], form.upper[variable])
        filled = np.bincount(row, weight * lightest, len(form.limit)) == form.limit
        self.lower, self.upper = form.lower.copy(), form.upper.copy()
        self._fixing = row[filled[row]], weight[filled[row]], variable[filled[row]]
        self.lower[self._fixing[2]] = self.upper[self._fixing[2]] = lightest[filled[row]]
        self._kept = np.flatnonzero(~filled & (np.bincount(row, minlength=len(form.limit)) > 0))
        self.matrix, self.true_limit = form.coupling[self._kept], form.limit[self._kept]
        self._entries = self.matrix.indices, self.matrix.data, owners(self.matrix.indptr)
        self.limit = self.true_limit.copy()
        self._size = np.ones(len(self.limit))
        self._opening = np.zeros(len(self.limit))

    def start(self, flow: Floats) -> None:
        """(2.13)."""
        load = self.matrix @ flow
        heaviest = abs(self.matrix).max(axis=1).toarray() if len(load) else load
        self._size = np.abs(self.true_limit) + 1e-3 * heaviest * (largest(flow) or 1.0)
        shift = np.maximum(self._options.initial_shift, 1e-9 * np.abs(load))
        self.limit = np.where(self._fits(load), self.true_limit, load + shift)

    def tighten(self, flow: Floats) -> None:
        """(2.14)."""
        load, rate = self.matrix @ flow, self._options.shift_rate
        settled = self._fits(load) | (self.limit == self.true_limit)
        self.limit = np.where(
            settled, self.true_limit, np.maximum(rate * load + (1 - rate) * self.limit, self.true_limit)
        )

    def _fits(self, load: Floats) -> np.ndarray:
        return load < self.true_limit - 1e-12 * self._size

    @property
    def shifted(self) -> bool:
        return bool((self.limit > self.true_limit).any())

    def slack(self, flow: Floats) -> Floats:
        """Late in a run slacks round to zero or less; they are kept at the size of that error."""
        return np.maximum(self.limit - self.matrix @ flow, 1e-15 * self._size)

    def pinched(self, flow: Floats) -> bool:
        """Whether a shifted row has closed in on the flow, which a flow strictly inside all rows would prevent."""
        return bool(((self.limit > self.true_limit) & (self.slack(flow) < 1e-10 * self._size)).any())

    def open(self, flow: Floats) -> None:
        """Make room round a feasible flow that fills some rows. `close` takes that room back."""
        load = self.matrix @ flow
        self._opening = np.where(load > self.true_limit - 1e-6 * self._size, 1e-1 * self._size, 0.0)
        self.limit = self.true_limit + self._opening

    def close(self, flow: Floats, iterations_left: int) -> None:
        """Shrink the opening at a steady rate, to end within the feasibility tolerance."""
        opened = self._opening > 0
        if opened.any():
            self._opening[opened] *= (1e-10 * self._size[opened] / self._opening[opened]) ** (
                1 / max(iterations_left - 2, 1)
            )
            nearest = self.limit - self._options.shift_rate * self.slack(flow)
            self.limit = np.where(opened, np.maximum(self.true_limit + self._opening, nearest), self.limit)

    def allocation(self, flow: Floats, reach: float) -> tuple[Floats, Floats]:
        """The decoupled resource allocation (3.7): bounds for the subproblems."""
        options = self._options
        move = min(options.largest_move, reach)
        lower, upper = np.maximum(self.lower, flow - move), np.minimum(self.upper, flow + move)
        if options.resource_allocation:
            row, weight, variable = self._entries
            share = np.maximum(options.allocation_floor, options.allocation_share * self.slack(flow))
            end, adds = flow[variable] + share[row] / weight, weight > 0
            np.minimum.at(upper, variable[adds], end[adds])
            np.maximum.at(lower, variable[~adds], end[~adds])
        return lower, upper

    def all_prices(self, prices: Floats, reduced_cost: Floats) -> Floats:
        """Prices for all rows: a filled row charges what its variables would gain by moving."""
        result = np.zeros(len(self._form.limit))
        result[self._kept] = prices
        row, weight, variable = self._fixing
        np.maximum.at(result, row, -reduced_cost[variable] / weight)
        return result
