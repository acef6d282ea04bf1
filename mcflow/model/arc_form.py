"""A network written out as one block-angular LP."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from mcflow.model.blocks import incidence_matrix
from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.numerics.arrays import Floats, Ints, offsets, ranges

MOST_VARIABLES = 100_000_000


@dataclass(frozen=True)
class ArcForm:
    """Minimise `cost @ x` subject to `incidence() @ x = supply`, `lower <= x <= upper` and `coupling @ x <= limit`.

    Block b owns the variables from `start[b]` and the nodes from `node_start[b]`; `tail` and `head` count nodes
    across all blocks. Coupling rows without a limit are left out, and profits are negated.
    """

    start: Ints
    node_start: Ints
    tail: Ints
    head: Ints
    cost: Floats
    lower: Floats
    upper: Floats
    supply: Floats
    coupling: sp.csc_array
    limit: Floats
    column: Ints
    """The network's column for each variable."""
    row: Ints
    """The network's row for each coupling row."""
    network: Network

    @property
    def blocks(self) -> int:
        return len(self.start) - 1

    def variables(self, block: int) -> slice:
        return slice(self.start[block], self.start[block + 1])

    def nodes(self, block: int) -> slice:
        return slice(self.node_start[block], self.node_start[block + 1])

    def incidence(self) -> sp.csc_array:
        return incidence_matrix(self.tail, self.head, len(self.supply))

    def network_flow(self, x: Floats) -> sp.csr_array:
        """`x` as the blocks x columns matrix that solutions hold."""
        used = np.flatnonzero(x)
        shape = (self.blocks, len(self.network.arc))
        return sp.csr_array((x[used], self.column[used], np.searchsorted(used, self.start)), shape)

    def variable_flow(self, flow: sp.csr_array) -> Floats:
        """The inverse of `network_flow`."""
        entries = flow.tocoo()
        x = np.zeros(len(self.cost))
        x[self.start[entries.row] + entries.col - self.column[self.start[entries.row]]] = entries.data
        return x

    def network_prices(self, prices: Floats) -> Floats:
        """A price for each of the network's rows, zero for those left out here."""
        result = np.zeros(len(self.network.limit))
        result[self.row] = prices
        return result


def count_variables(network: Network) -> int:
    return int(np.diff(network._layer_start)[network._blocks.layer].sum())


def arc_form(network: Network) -> ArcForm:
    if (variables := count_variables(network)) > MOST_VARIABLES:
        raise InputError(f"the arc form would have {variables:,} variables; at most {MOST_VARIABLES:,} are built")
    blocks = network._blocks
    counts = np.diff(network._layer_start)[blocks.layer]
    column = ranges(network._layer_start[blocks.layer], counts)
    first_node = np.repeat(blocks.node_start[:-1], counts)
    row = np.flatnonzero(network.limit < np.inf)
    return ArcForm(
        start=offsets(counts),
        node_start=blocks.node_start,
        tail=blocks.tail[column] + first_node,
        head=blocks.head[column] + first_node,
        cost=network._sense * network.cost[column],
        lower=network.lower[column],
        upper=network.upper[column],
        supply=np.concatenate([np.zeros(0), *map(blocks.local_supply, range(len(blocks)))]),
        coupling=network.coupling[row].tocsc()[:, column],
        limit=network.limit[row],
        column=column,
        row=row,
        network=network,
    )
