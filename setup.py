"""Puts the manual into the package, so that Help works offline. The rest is in pyproject.toml."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithManual(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_tree("docs", str(Path(self.build_lib, "planfront", "resources", "manual")))


setup(cmdclass={"build_py": BuildWithManual})
