"""Laminae's tree, backing-off and case search against brute force, and a planted style."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import rendering
from rendering.models.laminae import ornaments, quantities
from rendering.models.laminae.concordance import concordance
from rendering.models.laminae.contexts import beat_edges, note_directions
from rendering.models.laminae.model import Laminae, Options
from rendering.models.laminae.search import back_off, select_cases
from rendering.models.laminae.tree import FACTOR, HIGHEST, LOWEST, START, STOP, YES, Tree
from rendering.models.model_file import Card
from rendering.music.alignment import Alignment
from rendering.music.note_tables import note_table
from rendering.music.performance import Performance
from tests.music import backup, note, notes, score_of

TRILL = "<ornaments><trill-mark/></ornaments>"
STACCATO = "<articulations><staccato/></articulations>"


def grown(seed, count, size=3, leaf_cases=1):
    random = np.random.default_rng(seed)
    contexts = random.integers(0, 4, (count, 3))
    cases = random.normal(size=(count, 2 * size)) + contexts[:, :1]
    tree = Tree.grow(contexts, cases, leaf_cases=leaf_cases, variance_floor=0.3)
    return tree, contexts, random


def under(tree, node):
    return range(tree.nodes[node, START], tree.nodes[node, STOP])


def gaussian(tree, cases):
    return cases.mean(axis=0), np.sqrt(np.maximum(cases.var(axis=0), tree.least_variances))


def best_by_brute_force(tree, paths, previous, limit=None):
    size = tree.cases.shape[1] // 2
    options = []
    for path in paths:
        # From the root down, so that each case ends up with the lowest node that holds it.
        middle = {case: node for node in path[path >= 0][::-1] for case in under(tree, node)}
        own = {case: gaussian(tree, tree.cases[under(tree, b)]) for case, b in middle.items()}
        alone = {c: norm.logpdf(tree.cases[c], *own[c])[:size].sum() for c in own}
        options.append({c: (alone[c], *own[c]) for c in sorted(own, key=alone.get)[::-1][:limit]})
    sequences = np.array(list(product(*options)))
    totals = np.zeros(len(sequences))
    for m, option in enumerate(options):
        alone, means, sds = map(np.array, zip(*map(option.get, sequences[:, m]), strict=True))
        totals += alone
        if previous[m] >= 0:
            steps = (
                tree.cases[sequences[:, m], :size] - tree.cases[sequences[:, previous[m]], :size]
            )
            totals += norm.logpdf(steps, means[:, size:], sds[:, size:]).sum(axis=1)
    return list(sequences[totals.argmax()])


class TestTree:
    def test_asks_the_question_that_gains_most_likelihood_at_every_node(self):
        tree, contexts, _ = grown(0, 40, leaf_cases=3)

        def likelihood(cases, yes):
            parts = (cases[yes], cases[~yes])
            return sum(norm.logpdf(part, *gaussian(tree, part)).sum() for part in parts)

        for node, row in enumerate(tree.nodes):
            cases, own = tree.cases[under(tree, node)], contexts[tree.sources[under(tree, node)]]
            answers = [yes for f in own.T for v in range(4) for yes in (f == v, f <= v)]
            allowed = [likelihood(cases, yes) for yes in answers if 3 <= yes.sum() <= len(yes) - 3]
            assert bool(allowed) == (row[YES] >= 0)
            if allowed:
                asked = own[:, row[FACTOR]]
                yes = (row[LOWEST] <= asked) & (asked <= row[HIGHEST])
                assert likelihood(cases, yes) == pytest.approx(max(allowed))

    def test_gives_each_context_a_leaf_that_holds_its_own_cases(self):
        tree, contexts, _ = grown(1, 60)
        for context, leaf in zip(contexts, tree.descend(contexts)[:, 0], strict=True):
            alike = np.flatnonzero((contexts == context).all(axis=1))
            assert sorted(tree.sources[under(tree, leaf)]) == list(alike)


class TestSearch:
    @pytest.mark.parametrize("theta", [0.0, 0.3, 0.6, 0.9, 1.0])
    def test_backs_off_until_the_index_falls_below_theta(self, theta):
        tree, contexts, _ = grown(2, 30)
        paths = tree.descend(contexts[:8])
        for path, kept in zip(paths, back_off(tree, paths, theta), strict=True):
            own = tree.cases[under(tree, path[0])]
            fits = [gaussian(tree, tree.cases[under(tree, node)]) for node in path[path >= 0]]
            likelihoods = np.array([norm.logpdf(own, *fit).sum() for fit in fits])
            index = (likelihoods - likelihoods.min()) / np.ptp(likelihoods)
            assert list(kept[kept >= 0]) == list(path[: np.argmax([*(index < theta), True])])

    @pytest.mark.parametrize("previous", [(-1, 0, 1, 2), (-1, 0, 0, 2), (-1, 0, -1, 2)])
    @pytest.mark.parametrize(("theta", "limit"), [(0.0, None), (0.4, None), (0.0, 3)])
    @pytest.mark.parametrize("size", [1, 3])
    def test_finds_the_best_of_all_sequences(self, previous, theta, limit, size):
        for seed in range(3):
            tree, _, random = grown(seed, 7, size)
            paths = back_off(tree, tree.descend(random.integers(0, 4, (4, 3))), theta)
            chosen = select_cases(tree, paths, np.array(previous), limit)
            assert list(chosen) == best_by_brute_force(tree, paths, previous, limit)

    def test_concordance_is_the_share_of_cases_that_a_search_of_all_also_chooses(self):
        tree, _, random = grown(4, 7)
        paths, line = tree.descend(random.integers(0, 4, (4, 3))), (-1, 0, 1, 2)
        best = np.array(best_by_brute_force(tree, paths, line))
        table = concordance(tree, paths, 7)
        for theta, found in zip(table["theta"], table["concordance"], strict=True):
            assert found == np.mean(
                best_by_brute_force(tree, back_off(tree, paths, theta), line) == best
            )
        assert table["concordance"].iloc[0] < 1 == table["share_of_cases"].iloc[-1]


class TestDirections:
    def test_a_note_follows_its_voice_or_the_note_above_it_in_its_chord(self, tmp_path):
        upper = note("C5") + note("E5", before="<chord/>") + note("D5")
        score = score_of(tmp_path, upper + backup(2) + notes("C3 G3", voice=2), time="2/4")
        directions = note_directions(score)
        pitches = score.notes["pitch"].to_numpy()[directions.rows]
        follows = np.where(directions.previous >= 0, pitches[directions.previous], 0)
        assert dict(zip(pitches, follows, strict=True)) == {76: 0, 72: 76, 74: 76, 48: 0, 55: 48}

    def test_compound_beats_are_dotted_and_count_from_the_downbeat(self, tmp_path):
        score = score_of(tmp_path, note("C4", 0.5), notes("D4 E4", 1.5), time="6/8")
        assert list(beat_edges(score)) == [0, 0.5, 2, 3.5]

    def test_quantities_match_a_worked_example_and_play_back(self, tmp_path):
        score = score_of(tmp_path, notes("C4 D4", 0.5) + note("E4"), notes("F4 G4"), time="2/4")
        rows = [
            (0, 0.25, 60, 30),
            (0.6, 0.4, 62, 60),
            (1, 1, 64, 90),
            (3, 1, 65, 60),
            (4, 1, 67, 60),
        ]
        played = Alignment(score, Performance(note_table(rows)), np.arange(5), np.full(5, -1))
        dynamics = np.array([60.0, 6.0])
        measured = quantities.measure_notes(played, dynamics)
        assert measured[:3] == pytest.approx(
            np.array([[0, 0.5, 0.5], [0.1, 0.8, 1], [0, 0.5, 1.5]])
        )
        ratios = quantities.measure_beats(played)[:, 0]
        assert ratios == pytest.approx([4 / 3, 2 / 3, 4 / 3, np.nan], nan_ok=True)
        again = quantities.play(
            score, np.full(5, 45.0), dynamics, measured, np.nan_to_num(ratios, nan=1)
        )
        assert again.notes.iloc[:, :4].to_numpy() == pytest.approx(np.array(rows))


def tune(folder, seed, bars, ending):
    random = np.random.default_rng(seed)
    names = random.choice(["C5", "D5", "E5", "F5", "G5", "A5"], (bars, 4))
    marks = random.choice(["", STACCATO], (bars, 4))
    written = [
        "".join(note(name, marks=mark) for name, mark in zip(*bar, strict=True))
        for bar in zip(names, marks, strict=True)
    ]
    return score_of(folder, *written, ending)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """Loud downbeats, a long fourth beat, short staccatos, and a trill of nine strokes."""
    score = tune(
        tmp_path_factory.mktemp("heard"), 0, 40, note("D5", 2, marks=TRILL) + note("C5", 2)
    )
    written, random = score.notes, np.random.default_rng(0)
    count, trill = len(written), len(written) - 2
    periods = np.where(written["beat"] == 4, 0.7, 0.5) * written["duration_quarters"]
    onsets = np.cumsum(periods) - periods
    held = (periods * np.where(written["staccato"], 0.3, 0.9)).mask(written.index == trill, 0.1)
    velocities = np.where(written["beat"] == 1, 90, 60) + random.integers(-2, 3, count)
    rows = list(zip(onsets, held, written["pitch"], velocities, strict=True))
    rows += [(onsets[trill] + 0.1 * n, 0.1, 74 + 2 * (n % 2), 50) for n in range(1, 9)]
    owners = np.append(np.full(count, -1), np.full(8, trill))
    heard = Alignment(score, Performance(note_table(rows)), np.arange(count), owners)
    return Laminae(Laminae.fit([heard], Options()), Card(model="laminae"))


@pytest.fixture(scope="module")
def unheard(tmp_path_factory):
    ending = note("E5", 2, marks=TRILL) + note("D5", 2)
    return tune(tmp_path_factory.mktemp("unheard"), 1, 6, ending)


class TestModel:
    @pytest.mark.parametrize("transfer", ["both", "notes", "beats"])
    def test_carries_a_planted_style_to_a_new_tune(self, model, unheard, transfer):
        rendered = model.with_options({"transfer": transfer}).render(unheard)
        played = Alignment.by_score_id(unheard, rendered).matched
        periods, played = np.diff(played["onset_seconds"])[:20], played[:20]
        velocities, gates = (
            np.where(played["beat"] == 1, 90, 60),
            np.where(played["staccato"], 0.3, 0.9),
        )
        stretch = np.where(played["beat"] == 4, 1.4, 1.0) if transfer != "notes" else 1.0
        if transfer == "beats":
            velocities, gates = 67, 1.0
        assert played["velocity"].to_numpy() == pytest.approx(velocities, abs=3)
        assert played["duration_seconds"].to_numpy() / periods == pytest.approx(gates, abs=0.02)
        assert periods / periods[0] == pytest.approx(stretch, abs=0.02)
        assert ("ornament_of" in rendered.notes) == (transfer != "beats")

    def test_plays_a_trill_in_the_key_and_names_the_note_once(self, model, unheard):
        played, name = model.render(unheard).notes, unheard.notes["id"].iloc[-2]
        strokes = played[(played["score_id"] == name) | (played["ornament_of"] == name)]
        assert list(strokes["pitch"]) == [76, 77] * 4 + [76]
        assert list(strokes["score_id"]) == [name] + [""] * 8
        assert len(played) == len(unheard.notes) + 8

    def test_a_hurried_trill_loses_alternations_and_keeps_its_ends(self, tmp_path):
        score = score_of(tmp_path, note("D5", 2, marks=TRILL))
        plain = note_table([(0.0, 0.27, 74, 60)]).assign(score_id=score.notes["id"])
        shifts = [2, 0, 2, 0, 2, 0, 2, 0, -2, 0]
        case = np.array([(shift, 0.1 * (n - 1), 0.1, 1.0) for n, shift in enumerate(shifts)])
        played = ornaments.realise(score, Performance(plain), {0: case}).notes
        assert list(played["pitch"]) == [76, 74, 76, 74, 72, 74]
        assert played["onset_seconds"].to_numpy() == pytest.approx(0.054 * np.arange(6))

    def test_reports_concordance_for_notes_and_for_beats(self, model, unheard):
        tables = model.diagnostics([Alignment.by_score_id(unheard, model.render(unheard))])
        both = pd.concat(tables.values())
        assert list(both["concordance"][both["theta"] == 0]) == [1, 1]
        assert (both["share_of_cases"][both["theta"] == 1] < 0.5).all()

    def test_refuses_a_file_whose_tree_points_past_its_cases(self, model, tmp_path):
        broken = Laminae(dict(model.parameters), model.card)
        broken.parameters["note_nodes"] = model.parameters["note_nodes"] + 1
        broken.save(tmp_path / "broken.model")
        with pytest.raises(rendering.RenderingError, match="damaged"):
            rendering.load_model(tmp_path / "broken.model")

    def test_cannot_learn_from_one_note(self, tmp_path):
        score = score_of(tmp_path, note("A4"))
        played = Alignment.by_score_id(score, rendering.load_model("deadpan").render(score))
        with pytest.raises(rendering.RenderingError, match="two onsets"):
            Laminae.fit([played], Options())
