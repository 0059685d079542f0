import json

import analysis
from evalsite.listening.simulation.browser import Browser
from tests.evalsite.helpers.pilot import SHORT_EXCERPTS, study_text


def ratings_study(trials, extra="", excerpts=SHORT_EXCERPTS):
    question = "{id: overall, text: Well?, scale: 11}"
    tasks = f"[{{type: rating, trials: {trials}, comment: true, questions: [{question}]}}]"
    return study_text(excerpts=excerpts, tasks=tasks, extra=extra)


def acknowledged(log):
    text = log.read_text() if log.exists() else ""
    lines = map(json.loads, text.split("\n")[:-1])
    return sorted((a["participant"], a["position"], int(a["answers"]["overall"])) for a in lines)


def exported(recital, table="ratings"):
    recital.run("study", "export", "pilot", "-o", "out")
    return analysis.read_csv(recital.folder / f"out/{table}.csv")


def stored(recital):
    return sorted(map(tuple, exported(recital)[["participant", "position", "rating"]].values))


def at_the_first_trial(site, level="amateur"):
    browser = Browser(site, "")
    browser.visit("/s/pilot/")
    browser.submit({"consent": "yes"})
    browser.submit({"proficiency": level})
    if browser.find('data-step="volume"'):
        browser.submit({})
    return browser
