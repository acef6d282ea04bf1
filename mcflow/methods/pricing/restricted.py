"""The master problem: the arc form with all but some arcs held at a base flow."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from mcflow.methods.flow_lp import FlowLp
from mcflow.methods.pricing.chains import find_chains
from mcflow.model.arc_form import ArcForm
from mcflow.model.blocks import incidence_matrix
from mcflow.model.form import Form
from mcflow.numerics.arrays import Floats, Mask


class Restricted:
    """`lp` has a variable for each chain of free arcs: its change from `base`, which must meet every block's rows.

    It keeps, as `rows`, the coupling rows that such changes could break.
    """

    def __init__(self, form: Form, base: Floats, free: Mask, cost: Floats) -> None:
        assert isinstance(form, ArcForm)
        self._form, self._base = form, base
        arcs = np.flatnonzero(free)
        rise, fall = form.upper[arcs] - base[arcs], base[arcs] - form.lower[arcs]
        chains = find_chains(form.tail[arcs], form.head[arcs], rise > 0, fall > 0)
        self.arcs, rise, fall = arcs[chains.arcs], rise[chains.arcs], fall[chains.arcs]
        count = len(chains.tail)
        lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
        np.maximum.at(lower, chains.chain, -np.where(chains.sign > 0, fall, rise))
        np.minimum.at(upper, chains.chain, np.where(chains.sign > 0, rise, fall))
        moving = np.flatnonzero(upper > lower)
        lower, upper, tail, head = lower[moving], upper[moving], chains.tail[moving], chains.head[moving]
        each_arc = np.arange(len(self.arcs) + 1)
        self._expand = sp.csr_array((chains.sign, chains.chain, each_arc), (len(self.arcs), count)).tocsc()[:, moving]

        coupling = (form.coupling[:, self.arcs] @ self._expand).tocoo()
        slack = form.limit - form.coupling @ base
        slack[np.abs(slack) < 1e-13 * (abs(form.coupling) @ np.abs(base))] = 0.0
        reach = coupling.data * np.where(coupling.data > 0, upper[coupling.col], lower[coupling.col])
        breakable = np.bincount(coupling.row, reach, len(slack)) > slack
        self.rows = np.flatnonzero(breakable)

        # One balance in each connected part follows from the others; without the busiest, factors are sparsest.
        shape = (chains.nodes, chains.nodes)
        _, part = connected_components(sp.csr_array((np.ones(len(tail)), (tail, head)), shape), directed=False)
        busiest_first = np.argsort(-np.bincount(np.append(tail, head), minlength=chains.nodes), kind="stable")
        kept = np.ones(chains.nodes, bool)
        kept[busiest_first[np.unique(part[busiest_first], return_index=True)[1]]] = False
        self.lp = FlowLp(
            cost=self._expand.T @ cost[self.arcs],
            balance=incidence_matrix(tail, head, chains.nodes)[kept],
            supply=np.zeros(kept.sum()),
            coupling=coupling.tocsr()[self.rows].tocsc(),
            limit=slack[self.rows],
            lower=lower,
            upper=upper,
        )

    def direction(self, change: Floats) -> Floats:
        """A change of the chains as a change of all arcs."""
        result = np.zeros(len(self._base))
        result[self.arcs] = self._expand @ change
        return result

    def flow(self, change: Floats) -> Floats:
        """The base flow after a change. What ends within rounding error of a bound is put on it."""
        form, arcs, flow = self._form, self.arcs, self._base.copy()
        moved = flow[arcs] + self._expand @ change
        dust = 1e-14 * np.abs(flow[arcs]).max(initial=0.0)
        moved = np.where(moved < form.lower[arcs] + dust, form.lower[arcs], moved)
        flow[arcs] = np.where(moved > form.upper[arcs] - dust, form.upper[arcs], moved)
        return flow

    def change(self, flow: Floats) -> Floats:
        """The change of the chains that comes nearest to `flow`."""
        return self._expand.T @ (flow[self.arcs] - self._base[self.arcs]) / np.diff(self._expand.indptr)

    def prices(self, of_rows: Floats) -> Floats:
        """Prices of the kept rows as prices of all."""
        prices = np.zeros(len(self._form.limit))
        prices[self.rows] = of_rows
        return prices
