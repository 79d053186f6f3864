import subprocess
import sys

OUTER = """
from inner import step
from planfront.engine.search.kernels import kernel

@kernel
def outer(number):
    return step(number)

print(outer(1), sum(outer.stats.cache_hits.values()))
"""
INNER = """
from planfront.engine.search.kernels import inner_kernel

BY = {}

@inner_kernel
def step(number):
    return number {} BY
"""


def test_a_change_to_an_inner_kernel_or_its_constants_is_compiled(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)

    def run(constant, operator):
        (tmp_path / "inner.py").write_text(INNER.format(constant, operator))
        command = [sys.executable, "-B", "outer.py"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [run(2, "+"), run(2, "+"), run(2, "-"), run(5, "-")] == [
        ["3", "0"],
        ["3", "1"],
        ["-1", "0"],
        ["-4", "0"],
    ]


def test_a_cache_that_names_a_module_which_is_gone_is_passed_over(tmp_path):
    def run(module):
        (tmp_path / f"{module}.py").write_text(
            "from typing import NamedTuple\nclass Pair(NamedTuple):\n    one: int\n"
        )
        script = f"from outer import first; from {module} import Pair; print(first(Pair(4)))"
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path)

    (tmp_path / "outer.py").write_text(
        "from planfront.engine.search.kernels import kernel\n"
        "@kernel\ndef first(pair):\n    return pair.one\n"
    )
    run("old_place")
    (tmp_path / "old_place.py").unlink()
    assert int(run("new_place")) == 4
