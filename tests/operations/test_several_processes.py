"""Four web processes on one database, with everybody arriving at once."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from tests.evalsite.helpers.pilot import EXCERPTS
from tests.operations.helpers import at_the_first_trial, exported, ratings_study

# With a third trial, which the first two leave no choice in, even one process drifts further.
PEOPLE, QUOTA, TRIALS = 60, 27, 2


def test_quotas_balance_and_saving_once_hold_across_processes(install, database):
    study = ratings_study(TRIALS, f"quotas: {{amateur: {QUOTA}}}", EXCERPTS)
    recital = install(database=database).set_up(study, "open")

    def take_part(site):
        browser = at_the_first_trial(site)
        while browser.find("data-trial"):
            time.sleep(4)
            # Each copy has a connection of its own, so they reach different processes together.
            with ThreadPoolExecutor(4) as copies:
                list(copies.map(browser.send, [{"q0": 5, "plays": 1, "heard": "true"}] * 4))
            browser.visit(browser.url)

    with recital.serving("serve", "--no-worker", "--workers", 4) as (site, _):
        # Until all four have loaded.
        time.sleep(5)
        with ThreadPoolExecutor(PEOPLE) as pool:
            list(pool.map(take_part, [site] * PEOPLE))

    people, ratings = exported(recital, "participants"), exported(recital)
    assert Counter(people["screened_out"]) == {"": QUOTA, "quota": PEOPLE - QUOTA}
    assert people["participant"].is_unique
    assert len(ratings) == len(ratings.groupby(["participant", "position"])) == QUOTA * TRIALS
    cells = ratings.groupby(["item", "condition"]).size()
    assert len(cells) == 9 and cells.max() - cells.min() <= 2
    tallies = "Tally.objects.filter(position=0).values_list('answered', 'pending')"
    totals = recital.run("shell", "-v", "0", "-c", f"print(*map(sum, zip(*{tallies})))")
    assert totals.split() == [str(QUOTA * TRIALS), "0"]
