import re
import shlex
from pathlib import Path

import pytest

import planfront
from planfront.cli import main
from planfront.cli.arguments import build_parser
from planfront.engine.jobs.listing import JOBS
from scripts.make_reference import PATH, reference

ROOT = Path(__file__).parents[1]
COMMANDS = (ROOT / "docs/commands.md").read_text("utf-8")


def test_the_reference_is_up_to_date():
    assert PATH.read_text("utf-8") == reference()


def test_the_manual_names_the_whole_public_api():
    assert [
        name
        for name in planfront.__all__
        if f"`{getattr(planfront, name).__name__}" not in COMMANDS
    ] == []


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", COMMANDS, re.DOTALL)[1], {})
    assert (tmp_path / "coquimbo/cheapest/riders.csv").exists()


@pytest.mark.parametrize("page", [*JOBS, "commands"])
def test_the_documented_commands_run(page, tmp_path, monkeypatch):
    """In a tenth of the time that they ask for."""
    monkeypatch.chdir(tmp_path)
    text = (
        (ROOT / f"docs/{page}.md").read_text("utf-8").replace("--time-limit 5", "--time-limit 0.5")
    )
    lines = re.findall(
        r"^planfront (.*)", "".join(re.findall(r"```sh(.*?)```", text, re.DOTALL)), re.MULTILINE
    )
    assert len(lines) >= 3
    assert [line for line in lines if main(shlex.split(line))] == []


def test_the_manual_names_every_command():
    commands = re.findall(r"^ {4}([a-z-]+)", build_parser().format_help(), re.MULTILINE)
    assert "sweep" in commands
    assert [name for name in commands if f"| `planfront {name}" not in COMMANDS] == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_every_link_leads_to_a_file_and_its_heading():
    links = [
        (page.parent / target if target else page, anchor)
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link, _ in links if not link.exists()] == []
    assert [
        (link, anchor) for link, anchor in links if anchor and anchor not in anchors_of(link)
    ] == []
