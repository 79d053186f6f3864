import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.io.read.roads.reader import read_network
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.support.damage import USES, tracebacks, write_samples

# Seeds that once gave a traceback in a long run.
FOUND = {"scenario.toml": [74], "solved/result.json": [1211], "project.gpkg": [1171, 1538, 1618]}
GEOGRAPHIC = {".shp", ".gpkg", ".geojson", ".kml", ".kmz", ".gpx", ".zip", ".tif"}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    write_samples(folder := tmp_path_factory.mktemp("samples"))
    return folder


@pytest.mark.parametrize("name", USES)
def test_a_damaged_file_gives_our_own_error_and_no_traceback(samples, name):
    assert tracebacks(samples, name, [*range(12), *FOUND.get(name, ())]) == {}


def test_every_public_geographic_sample_loads_or_says_why_not(data):
    paths, loaded = [each for each in data.rglob("*") if each.suffix.lower() in GEOGRAPHIC], 0
    for path in paths:
        try:
            loaded += len(read_table(JOBS["shuttle"].table("stops"), Source(path))) > 0
        except planfront.InputError as error:
            assert (error.faults[0].file, bool(error.faults[0].remedy)) == (path.name, True)
    assert loaded > 0.8 * len(paths)
    assert read_network(Source(next(data.glob("shp-roads-bdtopo/**/*.[sS][hH][pP]")))).is_map
