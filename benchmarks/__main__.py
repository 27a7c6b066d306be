import argparse
import importlib
import os
import platform
import uuid

import psutil

from rtattn.sources.lsl import confined_to_this_machine

USUAL = ["latency", "stages", "subjects", "clients", "sizes", "files", "reaction"]

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("names", nargs="*", default=USUAL, help=f"modules of benchmarks/ (default: {' '.join(USUAL)})")
parser.add_argument("--seconds", type=float, default=30, help="length of each measurement")
options = parser.parse_args()
print(f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}")
with confined_to_this_machine(uuid.uuid4().hex):
    for name in options.names:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n{module.__doc__.splitlines()[0]}", flush=True)
        psutil.cpu_times_percent()
        module.run(options.seconds)
        if (stolen := getattr(psutil.cpu_times_percent(), "steal", 0)) >= 1:
            print(f"\nThe host of this virtual machine withheld {stolen:.0f}% of the processor time.")
