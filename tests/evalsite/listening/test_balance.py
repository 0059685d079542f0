import random
from collections import Counter

import pytest

from evalsite.listening.balance import Cell, choose_trial
from evalsite.listening.models import Trial
from evalsite.listening.simulation.listener import Population
from evalsite.listening.simulation.run import simulate
from tests.evalsite.helpers.pilot import Visitor, study_text


def spread(values):
    counts = Counter(values).values()
    return max(counts) - min(counts)


def run(people, trials, excerpts, conditions="xyz", clips=1, dropout=0.0):
    """Each participant's answered trials."""
    generator = random.Random(1)
    overall, by_position, orders = Counter(), [Counter() for _ in range(trials)], []
    for _ in range(people):
        own = []
        for position in range(
            generator.randrange(trials) if generator.random() < dropout else trials
        ):
            cell = choose_trial(
                excerpts=range(excerpts),
                conditions=conditions,
                clips_per_trial=clips,
                trials=trials,
                own=own,
                counts=lambda groups, here=by_position[position]: (overall, here),
                generator=generator,
            )
            own.append(cell)
            overall[cell] += 1
            by_position[position][cell] += 1
        orders.append(own)
    return orders


def test_each_participant_gets_equal_shares_and_nothing_twice():
    for own in run(30, trials=20, excerpts=40, conditions="xy"):
        assert Counter(cell.conditions for cell in own) == {("x",): 10, ("y",): 10}
        assert len({cell.excerpt for cell in own}) == 20


@pytest.mark.parametrize(("trials", "excerpts"), [(12, 4), (6, 4), (5, 10)])
@pytest.mark.parametrize("clips", [1, 2])
def test_cells_and_sides_stay_level_when_half_drop_out(trials, excerpts, clips):
    cells = [cell for own in run(400, trials, excerpts, clips=clips, dropout=0.5) for cell in own]
    # Chance alone would leave about 20 between the most and the least used.
    assert spread(cell.unordered() for cell in cells) <= 5
    sides = Counter(cells)
    assert all(abs(n - sides[Cell(c.excerpt, c.conditions[::-1])]) <= 1 for c, n in sides.items())


def test_a_large_study_levels_its_pairs_and_each_participants_systems():
    orders = run(20, trials=20, excerpts=100, conditions="abcdefghij", clips=2)
    for own in orders:
        assert len({cell.excerpt for cell in own}) == len({c.unordered()[1] for c in own}) == 20
        assert spread(name for cell in own for name in cell.conditions) <= 2
    cells = [cell for own in orders for cell in own]
    assert len({cell.unordered() for cell in cells}) == 400
    # Chance alone would leave about 13 between the most and the least used pair.
    assert spread(cell.unordered().conditions for cell in cells) <= 5
    sides = Counter(cell.conditions for cell in cells)
    assert all(abs(count - sides[pair[::-1]]) <= 1 for pair, count in sides.items())


def test_no_trial_is_tied_to_a_position_and_orders_differ():
    orders = run(360, trials=12, excerpts=4, dropout=0.3)
    assert spread(own[0] for own in orders if own) <= 5
    complete = [tuple(own) for own in orders if len(own) == 12]
    assert len(set(complete)) == len(complete)


def test_stored_answers_stay_level_when_people_drop_out(study):
    simulate(study, 40, Population(dropout=0.5))
    answered = Trial.objects.filter(answered_at__isnull=False)
    for task in (0, 1):
        trials = answered.filter(task=task)
        assert spread((t.excerpt_id, *sorted(t.conditions)) for t in trials) <= 3
    assert spread(tuple(trial.conditions) for trial in answered.filter(task=1)) <= 4


def test_people_who_arrive_together_get_different_trials(study):
    for _ in range(9):
        Visitor(study).start()
    assert len({(trial.excerpt_id, *trial.conditions) for trial in Trial.objects.all()}) == 9


def test_the_seed_decides_the_order(build):
    def order(seed):
        study = build(study_text(extra=f"seed: {seed}"))
        study.joined = 0
        study.save()
        simulate(study, 1, Population())
        return list(study.trials.order_by("position").values_list("excerpt__item", "conditions"))

    first, other, again = order(1), order(2), order(1)
    assert first == again != other
