import os
from pathlib import Path

import pytest
from hypothesis import settings

from planfront.engine.jobs.listing import JOBS
from tests.support.map_server import serving

os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under xdist, the tests of one job share a process, so that its kernels are compiled once."""
    for item in items:
        job = next((name for name in JOBS if name in item.nodeid), next(iter(JOBS)))
        item.add_marker(pytest.mark.xdist_group(job))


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


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["PLANFRONT_CACHE"] = str(tmp_path_factory.mktemp("cache"))
