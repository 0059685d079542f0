"""How long each model takes over a 2,000-note movement, against reading that score afresh.

Each is timed in a new process, loading and imports included, on its second run: the first may
train the model or compile its inner loops, which happens once for an installation.
"""

import subprocess
import sys
import time

import rendering
from rendering.formats.musicxml.reader import read_musicxml
from rendering.models.registry import MODELS

TIMED = """
import sys, time, rendering
score = rendering.read_score(sys.argv[2])
started = time.perf_counter()
rendering.load_model(sys.argv[1]).render(score)
print(time.perf_counter() - started)
"""


def main() -> None:
    path = rendering.open_corpus("batik").recording("kv283_2").score
    started = time.perf_counter()
    read_musicxml(path.read_bytes())
    parsing = time.perf_counter() - started
    print(f"{len(rendering.read_score(path).notes):,} notes, parsed in {parsing:.2f} s")
    for name in MODELS:
        command = [sys.executable, "-c", TIMED, name, str(path)]
        subprocess.run(command, check=True, capture_output=True)
        seconds = float(subprocess.check_output(command))
        print(f"{name}: {seconds:.2f} s, {seconds / parsing:.1f} times the parsing")


if __name__ == "__main__":
    main()
