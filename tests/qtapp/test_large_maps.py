"""Importing a region's map, and compiling before the first solve."""

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.io.read.roads import osm_region
from planfront.io.read.source import Source
from planfront.qtapp.dialogs.importing import ImportDialog
from planfront.qtapp.dialogs.map_area import AreaChoice
from planfront.qtapp.workers.messages import NETWORK
from planfront.qtapp.workers.previews import preview_of
from tests.cases.shuttles import write_small_scenario
from tests.io.read.test_region import towns_in, write_region


def test_a_region_is_not_read_before_it_is_known_which_part_is_needed(tmp_path, monkeypatch):
    monkeypatch.setattr(osm_region, "_LARGE_PBF_BYTES", 0)
    preview = preview_of(Scenario(JOBS["shuttle"]), NETWORK, Source(write_region(tmp_path)))
    assert preview.needs_area and preview.value is None


def test_a_mistyped_town_can_be_corrected_in_the_dialogue(window, tmp_path):
    window.controller.start(Project(Scenario(JOBS["shuttle"])), "New")
    source = Source(write_region(tmp_path), around="Estby")
    dialog = ImportDialog(window.controller, NETWORK, source, window)
    dialog.open()
    window.settle()
    choice = dialog.findChild(AreaChoice)
    choice.towns.setText("Eastby, Midtown")
    choice.part_button.click()
    window.settle()
    assert towns_in(window.controller.document.scenario.travel) == ["Midtown", "Eastby"]


def test_a_solve_queues_behind_the_compiling_that_the_window_does_not_wait_for(window, tmp_path):
    window.files.open(write_small_scenario(tmp_path))
    window.settle()
    window.controller.solver.precompile("monitor")
    assert not window.controller.solver.busy
    window.controller.planning.solve("auto", 1)
    window.settle()
    assert window.controller.document.result.plans
