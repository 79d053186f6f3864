import ast
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
from pypdf import PdfReader

import planfront

PACKAGE = Path(planfront.__file__).parent


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and for type checking count too."""
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    imports = nx.DiGraph()
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                named = {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
                imports.add_edges_from((module, other) for other in named & files.keys())
    assert imports.has_edge("planfront.api", "planfront.engine.solving")
    assert [each for each in nx.strongly_connected_components(imports) if len(each) > 1] == []


def test_a_job_from_outside_the_package_goes_from_import_to_window_to_paper(tmp_path):
    (installed := tmp_path / "inspection-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: inspection\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(
        "[planfront.jobs]\ninspection = tests.seventh_job:LISTING\n"
    )
    (tmp_path / "wells.csv").write_text(
        "Id;Users;Longitude;Latitude\nMill;40;6,10;50,77\nFord;90;6,12;50,78\nYard;15;6,11;50,79\n"
    )
    journey = subprocess.run(
        [sys.executable, "-m", "tests.seventh_job.journey", str(tmp_path)],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"PYTHONPATH": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        check=False,
        timeout=240,
    )
    assert journey.returncode == 0, journey.stderr
    assert ast.literal_eval(journey.stdout) == {"Route": 1, "Wells": 3}
    overview, own = (page.extract_text() for page in PdfReader(tmp_path / "round.pdf").pages)
    assert "Well inspection, plan 2" in overview
    assert "Ranger North" in own
    assert own.index("Ford") < own.index("Mill")
    assert "Yard" not in own
    assert "North: 2. Mill" in (tmp_path / "round.gpx").read_text()
