import argparse
import tempfile
from pathlib import Path

from benchmarks.site import building, crowd, footprint, growth, throughput

PARTS = {
    "crowd": crowd.measure,
    "throughput": throughput.measure,
    "growth": growth.measure,
    "building": building.measure,
    "footprint": footprint.measure,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks.site")
parser.add_argument(
    "parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default"
)
for name in parser.parse_args().parts or PARTS:
    if name not in PARTS:
        parser.error(f"there is no part '{name}'")
    print(f"\n{name}", flush=True)
    with tempfile.TemporaryDirectory(prefix="recital-bench-") as folder:
        PARTS[name](Path(folder))
