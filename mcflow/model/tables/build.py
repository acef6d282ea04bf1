"""Turns a planner's tables into a network."""

from collections.abc import Mapping

import pandas as pd

from mcflow.model.network import Network
from mcflow.model.tables.build_draft import Draft
from mcflow.model.tables.build_goods import add_orders, add_supplies
from mcflow.model.tables.build_inputs import Inputs
from mcflow.model.tables.build_lanes import Lanes, add_stock
from mcflow.model.tables.build_time import find_horizon
from mcflow.model.tables.tidy import tidy


def build_network(tables: Mapping[str, pd.DataFrame], name: str = "") -> Network:
    """The network that the tables describe, with a legend. They are tidied first.

    Its commodities are the products of the supply table, followed by the rows of the demands table.
    """
    tables = tidy(tables)
    inputs = Inputs(tables)
    draft = Draft(inputs, find_horizon(inputs))
    Lanes(draft)
    add_stock(draft)
    add_supplies(draft)
    add_orders(draft)
    return draft.finish(name, tables)
