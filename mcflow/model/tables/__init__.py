"""Planners' tables. `schema` names them, `tidy` checks their cells, and `build` makes a network of them."""
