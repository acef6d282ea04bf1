"""Labels and lists for messages and JSON."""

from typing import Any

import numpy as np
import pandas as pd

LISTED = 10


def plain(label: Any) -> Any:
    """A label as JSON can hold it."""
    label = label.item() if isinstance(label, np.generic) else label
    if label is None or label is pd.NA or (isinstance(label, float) and not np.isfinite(label)):
        return None
    return label if isinstance(label, str | int | float) else str(label)


def listed(lines: list[str]) -> str:
    rest = [f"and {len(lines) - LISTED:,} more"] if len(lines) > LISTED else []
    return "\n".join(f"  - {line}" for line in lines[:LISTED] + rest)
