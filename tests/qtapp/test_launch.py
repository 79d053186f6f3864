import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

from planfront.engine.model.faults import InputError
from planfront.qtapp.app import system
from planfront.qtapp.map.furniture import scale_bar
from tests.cases.shuttles import write_small_scenario


def test_a_screenshot_shows_a_solved_window(tmp_path):
    command = [sys.executable, "-m", "planfront", "open", write_small_scenario(tmp_path)]
    done = subprocess.run(
        [*command, "--screenshot", tmp_path / "new/window.png"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    image = QImage(str(tmp_path / "new/window.png"))
    assert (image.width(), image.height()) == (1366, 768)
    map_colours = {
        image.pixelColor(x, y).name() for x in range(400, 950) for y in range(100, 500, 7)
    }
    assert "#0072b2" in map_colours


@pytest.mark.skipif(sys.platform != "linux", reason="Qt brings all that it needs elsewhere")
@pytest.mark.parametrize(
    ("family", "command"),
    [("debian", "apt install libxcb-cursor0"), ("fedora", "dnf install xcb-util-cursor")],
)
def test_a_missing_library_is_named_with_the_way_to_install_it(monkeypatch, family, command):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(system, "_loads", lambda library: "cursor" not in library)
    monkeypatch.setattr("platform.freedesktop_os_release", lambda: {"ID": "x", "ID_LIKE": family})
    with pytest.raises(InputError, match=f"libxcb-cursor.so.0.*{command}$"):
        system.require_qt_libraries()


def test_the_start_page_does_not_wait_for_the_heavy_libraries():
    heavy = "{'numba', 'pandas', 'pyogrio', 'pyqtgraph', 'scipy'}"
    script = (
        f"import sys, planfront.cli, planfront.qtapp.app.window; print({heavy} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(("metres_per_pixel", "bar"), [(1, (100, "100 m")), (25, (80, "2 km"))])
def test_the_scale_bar_is_a_round_distance(metres_per_pixel, bar):
    assert scale_bar(metres_per_pixel) == bar
