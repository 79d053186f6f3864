"""Planfront: load a scenario, get the front of best trade-offs, and export a plan.

The names in `__all__` are the public API. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planfront.api import (
        Alternative,
        Evaluation,
        Fault,
        InfeasibleError,
        InputError,
        PlanfrontError,
        Result,
        Scenario,
        check,
        compare,
        evaluate,
        export,
        export_offer,
        improve,
        load,
        load_result,
        save,
        solve,
        to_frames,
        write_example,
    )

__all__ = [
    "Alternative",
    "Evaluation",
    "Fault",
    "InfeasibleError",
    "InputError",
    "PlanfrontError",
    "Result",
    "Scenario",
    "check",
    "compare",
    "evaluate",
    "export",
    "export_offer",
    "improve",
    "load",
    "load_result",
    "save",
    "solve",
    "to_frames",
    "write_example",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the window and --help need not wait for the solvers.
    if name in __all__:
        return getattr(import_module("planfront.api"), name)
    raise AttributeError(f"module 'planfront' has no attribute '{name}'")
