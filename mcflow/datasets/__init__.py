"""Generated problems."""

from mcflow.datasets.synthetic_evacuation import evacuation

__all__ = ["evacuation"]
