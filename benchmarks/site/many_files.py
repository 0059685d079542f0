"""A study of 20 systems and 100 excerpts of audio: its build, and assigning its pairs."""

import json
import os
import subprocess
import time
from pathlib import Path
from statistics import median, quantiles

import numpy as np
import soundfile

from benchmarks.site.common import report
from tests.installation import Installation

SYSTEMS, EXCERPTS, SECONDS, RATE = 20, 100, 10, 44_100
# Run in the installation. Every cell has answers already, which is the slowest case.
_ASSIGNING = """
import itertools, json, time
from django.db import transaction
from django.utils import timezone
from evalsite.listening.assignment import assign_next_trials
study = Study.objects.get()
Tally.objects.bulk_create(
    Tally(excerpt_id=excerpt, task=0, position=0, conditions=" ".join(pair), answered=1)
    for excerpt in study.catalogue.excerpts
    for pair in itertools.permutations(study.design.conditions, 2)
)
times = []
for number in range(1, 21):
    made = Participant.objects.create(study=study, number=number, seed=number, token=str(number),
                                      consented_at=timezone.now())
    for position in range(1, study.total_trials() + 1):
        with transaction.atomic():
            participant = Participant.objects.select_related("study").get(pk=made.pk)
            started = time.perf_counter()
            assign_next_trials(participant, position)
            times.append(1000 * (time.perf_counter() - started))
print(json.dumps(times))
"""


def write_files(folder: Path, excerpts: int) -> None:
    """Stereo tunes of decaying tones, no two alike."""
    random, time_in_note = np.random.default_rng(0), np.arange(RATE // 4) / RATE
    tones = [
        np.exp(-6 * time_in_note) * np.sin(2 * np.pi * 220 * 2 ** (step / 12) * time_in_note)
        for step in range(24)
    ]
    for system in range(SYSTEMS):
        (folder / f"system{system}").mkdir(parents=True)
        for excerpt in range(excerpts):
            tune = np.concatenate([tones[n] for n in random.integers(24, size=4 * SECONDS)])
            stereo = random.uniform(0.1, 0.5) * np.column_stack([tune, np.roll(tune, 20)])
            soundfile.write(folder / f"system{system}/piece{excerpt}.flac", stereo, RATE)


def timed_build(recital: Installation) -> tuple[float, float, float, int]:
    """Seconds, busy cores, megabytes at the peak, and lines of progress."""
    with (recital.folder / "progress.txt").open("w+") as log:
        started = time.perf_counter()
        build = recital.start("study", "build", "pilot", stderr=log, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(build.pid, 0)
        seconds = time.perf_counter() - started
        log.seek(0)
        printed = log.read()
    assert status == 0, printed
    cores = (usage.ru_utime + usage.ru_stime) / seconds
    return seconds, cores, usage.ru_maxrss / 1024, printed.count("Building excerpts")


def measure(folder: Path) -> None:
    builds = []
    for excerpts in (EXCERPTS // 4, EXCERPTS):
        recital = Installation(folder / str(excerpts), DATABASE_URL="")
        write_files(recital.folder / "pilot", excerpts)
        recital.run("study", "new", "pilot", "--task", "pairwise", "-o", "study.yaml")
        recital.run("study", "load", "study.yaml")
        builds.append(timed_build(recital))
    (few, _, few_megabytes, _), (seconds, cores, megabytes, lines) = builds
    ratio = seconds / few / 4
    report(
        "time for a clip, 2,000 against 500",
        f"{ratio:.2f} ({seconds:.0f} s)",
        "linear",
        ratio < 1.2,
    )
    ratio = megabytes / few_megabytes
    report("memory, 2,000 against 500", f"{ratio:.2f} ({megabytes:.0f} MB)", "flat", ratio < 1.2)
    available = os.cpu_count() or 1
    report("cores busy", f"{cores:.2f} of {available}", "all", cores > 0.8 * available)
    report("lines of progress", str(lines), "some", lines > 1)
    times = json.loads(recital.run("shell", "-v", "0", "-c", _ASSIGNING))
    high = quantiles(times, n=100)[94]
    figure = f"{high:.1f} ms (median {median(times):.1f}, of {len(times)})"
    report("assigning a pair, 95th percentile", figure, "under 10 ms", high < 10)
