"""What comes with the package: an example of each job, the tutorials' files, and the manual."""

from pathlib import Path

from planfront.engine.jobs.listing import job_named
from planfront.engine.model.faults import refuse
from planfront.io.files import read_bytes
from planfront.io.writing import writing_into

RESOURCES = Path(__file__).parents[1] / "resources"
# An installed package has a copy of the folder docs, and a checkout has the folder itself.
MANUAL = next(filter(Path.is_dir, [RESOURCES / "manual"]), Path(__file__).parents[2] / "docs")


def example_scenario(job: str) -> Path:
    """Inside the installed package, and so only to be read."""
    return RESOURCES / "examples" / job_named(job).name / "scenario.toml"


def paper_scenario(job: str) -> Path:
    """A small part of the example, with only the rules of the job's paper."""
    return example_scenario(job).with_name("paper.toml")


def write_example(job: str, folder: Path) -> Path:
    """Copy an example without overwriting anyone's work, and return its scenario file."""
    _copy(example_scenario(job).parent, folder)
    return folder / "scenario.toml"


def write_tutorial_files(folder: Path) -> Path:
    """Copy the files that the tutorials use into a folder of their own, and return that."""
    _copy(RESOURCES / "tutorials", target := folder / "Planfront tutorials")
    return target


def _copy(source: Path, folder: Path) -> None:
    files = {path.name: path.read_bytes() for path in source.iterdir()}
    for name, content in files.items():
        if (folder / name).exists() and read_bytes(folder / name) != content:
            cause = "The example would overwrite this file."
            raise refuse(cause, "Choose an empty folder.", str(folder / name))
    with writing_into(folder) as scratch:
        for name, content in files.items():
            if not (folder / name).exists():
                (scratch / name).write_bytes(content)
