import csv
import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files, which are not part of the project."""
    folder = os.environ.get("MCFLOW_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public benchmark files: set MCFLOW_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def optima(data):
    """Published optima, as text, by instance and kind of objective."""
    with (data / "optima.csv").open() as table:
        return {(row["instance"], row["objective"]): row["value"] for row in csv.DictReader(table)}
