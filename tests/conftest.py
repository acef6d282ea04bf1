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
