import platform
from argparse import ArgumentParser
from pathlib import Path

from benchmarks import (
    addresses,
    app,
    compiling,
    editing,
    exact,
    reading,
    region,
    roads,
    waiting,
)
from benchmarks.jobs import (
    agenda,
    delivery,
    delivery_published,
    monitor,
    patrol,
    patrol_clock,
    rail,
    shuttle,
    shuttle_days,
    slotting,
    slotting_bins,
    slotting_floors,
)
from planfront.engine.model.budget import all_cores

BENCHMARKS = {
    **roads.BENCHMARKS,
    **region.BENCHMARKS,
    **addresses.BENCHMARKS,
    **shuttle.BENCHMARKS,
    **shuttle_days.BENCHMARKS,
    **exact.BENCHMARKS,
    **monitor.BENCHMARKS,
    **slotting.BENCHMARKS,
    **slotting_bins.BENCHMARKS,
    **slotting_floors.BENCHMARKS,
    **patrol.BENCHMARKS,
    **patrol_clock.BENCHMARKS,
    **delivery.BENCHMARKS,
    **delivery_published.BENCHMARKS,
    **rail.BENCHMARKS,
    **agenda.BENCHMARKS,
    **app.BENCHMARKS,
    **editing.BENCHMARKS,
    **reading.BENCHMARKS,
    **compiling.BENCHMARKS,
    **waiting.BENCHMARKS,
}

if __name__ == "__main__":
    parser = ArgumentParser(prog="python -m benchmarks", description="Run on a quiet machine.")
    parser.add_argument("data", type=Path, help="the folder of public samples")
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(BENCHMARKS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    print(f"{platform.platform()}, {all_cores()} cores, Python {platform.python_version()}")
    for name in arguments.names or BENCHMARKS:
        BENCHMARKS[name](arguments.data)
