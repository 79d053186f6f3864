"""Solve one knapsack with pyaugmecon on HiGHS, and print its figures as JSON.

pyaugmecon 2 needs a later Python than Planfront does, so this runs in an environment of its own.
"""

import json
import multiprocessing
import sys
import time

from pyaugmecon import PyAugmecon, PyAugmeconConfig
from pyaugmecon.example_models import kp_model

if __name__ == "__main__":
    # It mixes two kinds of process otherwise, and fails.
    multiprocessing.set_start_method("spawn", force=True)
    name = sys.argv[1]
    quiet = {"write_csv": False, "progress_bar": False, "log_to_console": False}
    config = PyAugmeconConfig(name=name, mode="exact", solver_name="highs", workers=2, **quiet)
    started = time.perf_counter()
    result = PyAugmecon(kp_model(name, int(name[0])), config).solve()
    seconds = time.perf_counter() - started
    print(json.dumps({"points": result.count, "solves": result.models_solved, "seconds": seconds}))
