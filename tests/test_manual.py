import re
from pathlib import Path

import planfront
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


def test_every_link_leads_to_a_file():
    links = [
        page.parent / target
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
