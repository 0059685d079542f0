"""Keeps what this version stores: ``python -m tests.compatibility.make_fixtures``, at a release.

Everything comes from the project's own minuet, and the listeners are simulated.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import rendering
from evalsite.version import VERSION
from tests.installation import Installation
from tests.music import MINUET

STUDY = """\
slug: kept
title: Kept from an earlier version
introduction: Listen *closely*.
language: de
seed: 3
excerpts:
  - {score: minuet.musicxml, performance: minuet.mid, bars: 1, name: first}
conditions:
  human: {}
  own: {model: own.model}
clips: {format: mp3, pedal: none}
tasks:
  - type: rating
    practice: 1
    attention_checks: 1
    repeats: 1
    comment: true
    questions: [{id: who, text: Who plays?, points: [Computer, Person]}]
  - {type: pairwise, graded: true, tie: true, distinction: true, questions: [{id: a, text: A?}]}
  - {type: sliders, reference: human, questions: [{id: near, text: How near?}]}
  - {type: ranking, questions: [{id: best, text: In order}]}
  - {type: abx}
questionnaire: [{id: age, text: Age?, type: number, min: 18}]
breaks: {every: 4}
stop_early: true
quotas: {professional: 1}
analysis: {correction: holm}
"""


def main():
    target = Path(__file__).parent / VERSION
    if target.exists():
        sys.exit(f"{target} exists. What a release stored is never made again.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        score = rendering.read_score(shutil.copy(MINUET, folder))
        take = rendering.load_model("deadpan").render(score, tempo_qpm=240)
        take.notes["velocity"] = take.notes["pitch"]
        take.write_midi(folder / "minuet.mid")
        (folder / "study.yaml").write_text(STUDY)
        shutil.copytree(folder, folder / "minuets", ignore=shutil.ignore_patterns("minuets"))
        recital = Installation(folder, RECITAL_SYNTHESISER="midirenderer", DATABASE_URL="")
        recital.run("train", "--model", "basis-linear", "--corpus", "minuets", "-o", "own.model")
        recital.run("render", "minuet.musicxml", "--model", "own.model", "-o", "rendered.mid")
        recital.run_all(
            ["researcher", "researcher"],
            ["study", "load", "study.yaml", "--owner", "researcher"],
            ["study", "build", "kept"],
            ["study", "simulate", "kept", "--listeners", 4, "--dropout", 0.5],
            ["study", "export", "kept", "-o", "export"],
        )
        # The fixture is to hold no path of the machine that made it, and no secret.
        forget = "Study.objects.update(source=''); User.objects.update(password='!')"
        recital.run("shell", "-c", forget)
        (recital.home / "secret_key").unlink(missing_ok=True)
        recital.run("backup", "-o", "backup.zip")
        target.mkdir()
        shutil.make_archive(os.fspath(target / "export"), "zip", folder / "export")
        kept = ("study.yaml", "minuet.musicxml", "minuet.mid", "own.model", "backup.zip")
        for name in kept:
            shutil.copy(folder / name, target)
        played = rendering.read_performance(folder / "rendered.mid").notes
        played.round(3).to_csv(target / "rendered.csv", index=False)


if __name__ == "__main__":
    main()
