import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.map_server import serving

os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The public samples, which are not part of the repository."""
    folder = Path(os.environ.get("PLANFRONT_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("set PLANFRONT_DATA to the folder of public samples")
    return folder


@pytest.fixture
def map_server(monkeypatch):
    with serving(monkeypatch) as server:
        yield server
