from tests.operations.helpers import acknowledged, exported, ratings_study, stored
from tests.servers import wait_until


def test_a_backup_of_a_busy_site_is_one_moment_and_restores_into_postgresql(
    install, database, postgresql
):
    recital = install(database=database).set_up(ratings_study(20))
    log = recital.folder / "acknowledged"
    with recital.serving("serve") as (site, _):
        simulate = ("study", "simulate", "pilot", "--listeners", 2000, "--url", site)
        with recital.start(*simulate, "--ack-log", log) as crowd:
            try:
                wait_until(lambda: len(acknowledged(log)) > 100, "listeners answered")
                before = acknowledged(log)
                recital.run("backup", "-o", "live.zip")
                assert len(acknowledged(log)) > len(before)
            finally:
                crowd.kill()

    other = install("other", database=postgresql)
    other.run("restore", recital.folder / "live.zip")
    restored = stored(other)
    assert set(before) <= set(restored) <= set(stored(recital))
    agreeing = (
        "from django.db.models import Sum\n"
        "print(Response.objects.count(), Participant.objects.aggregate(n=Sum('answered'))['n'],"
        "Tally.objects.filter(position=0).aggregate(n=Sum('answered'))['n'])"
    )
    assert other.run("shell", "-v", "0", "-c", agreeing).split() == [str(len(restored))] * 3
    # New rows get new ids.
    other.run("study", "simulate", "pilot", "--listeners", 1)
    assert len(exported(other)) == len(restored) + 20
