import csv
import io

import openpyxl
import pandas as pd
import pytest

from analysis import AnalysisError, read_csv, read_responses, write_csv
from analysis.tasks.rating import Rating
from tests.analysis.samples import ratings_of
from tests.analysis.stats.test_references import DATA

HEADER = "participant,item,condition,rating\n"
CLEAN = HEADER + "007,Étude,human,4.5\n007,Étude,model,2\nNA,Étude,human,5\n"
EXPECTED = [
    ["007", "Étude", "human", 4.5],
    ["007", "Étude", "model", 2],
    ["NA", "Étude", "human", 5],
]
COLUMNS = ["participant", "item", "condition", "rating"]
ROWS = list(csv.reader(io.StringIO(CLEAN)))
PAIRS = "participant,condition_a,condition_b,choice\n"
LSS = "session_test_id,age,trial_id,stimuli_rating,stimuli,rating_time\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_responses(path, **options)

    return read_content


def rows_of(imported, columns=COLUMNS):
    return Rating().tidy(imported.ratings)[columns].to_numpy().tolist()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if sheet["A2"].value == 7:
            sheet["A2"].number_format = "000"
    book.save(content)
    return content.getvalue()


SAVED_AS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("4.5", '"4,5"'),
    "tabs and old line ends": CLEAN.replace(",", "\t").replace("\n", "\r"),
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()) + "p,Étude,Human,\n",
    "title and empty rows": "My test, by rating; 2025\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "padding": CLEAN.replace("human", '"human"').replace(",", " , ").replace("\n", ",,\n"),
    "decomposed accents": CLEAN.replace("É", "E\u0301"),
    "wide letters and full stops": CLEAN.replace("NA,Étude,human,5", "NA,Étude.,ｈuman,５"),
    "joined files": CLEAN.replace("NA,", HEADER + "NA,") + "# end\n",
    "no answers": CLEAN + "p,Étude,human,NA\np,Étude,model,-\n",
    "workbook": workbook(Notes=[["Read me"]], Data=[["Title"], [], *ROWS]),
    "workbook with numbers": workbook(Data=[ROWS[0], [7, "Étude", "human", 4.5], *ROWS[2:]]),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_gives_the_same_responses_however_it_was_saved(read, way):
    assert rows_of(read(SAVED_AS[way])) == EXPECTED


def test_what_was_assumed_or_left_out_is_said(read):
    notes = read((CLEAN + "p,Étude,Human,\n").encode("cp1252")).notes
    assert ["“Étude”" in notes[0], *notes[1:]] == [
        True,
        "“Human” was read as “human”.",
        "Left out: 1 row with no rating.",
    ]


def test_other_headings_and_encodings_are_named_by_options(read):
    content = "Hörer;Stück;System;Note;rating\n01;Этюд;x;3;unused\n".replace("ö", "o").replace(
        "ü", "u"
    )
    columns = {"participant": "horer", "Item": "STUCK", "condition": "System", "rating": "Note"}
    imported = read(content.encode("cp1251"), columns=columns, encoding="cp1251")
    assert rows_of(imported) == [["01", "Этюд", "x", 3]]


def test_conditions_that_one_participant_heard_as_two_keep_their_case(read):
    assert rows_of(read(HEADER + "p,i,A,1\np,i,a,2\n"), ["condition"]) == [["A"], ["a"]]


def test_a_choice_is_a_condition_in_any_case_or_a_side_or_a_tie(read):
    content = PAIRS + "".join(f"p,x,y,{choice}\n" for choice in ("Y", "a", "B", "Tie", ""))
    assert read(content).pairwise["choice"].tolist() == ["y", "x", "y", "", ""]


def test_an_export_reads_back_with_its_formulas_as_text(tmp_path):
    ratings = ratings_of(("=1+1", "-a", "@x", 3), ("'=2", "-a", "+y", -1.5))
    write_csv(ratings, tmp_path / "r.csv")
    assert rows_of(read_responses(tmp_path / "r.csv")) == ratings[COLUMNS].to_numpy().tolist()


def test_a_workbooks_sheets_are_told_apart_by_their_columns(read):
    people = [["Participant", "Finished"], ["007", False]]
    imported = read(workbook(Participants=people, Ratings=ROWS, Pairs=[PAIRS.strip().split(",")]))
    assert imported.participants.to_dict("records") == [{"participant": "007", "finished": "false"}]
    assert (rows_of(imported), len(imported.pairwise)) == (EXPECTED, 0)
    assert len(read(workbook(Raw=ROWS, Clean=ROWS[:2]), sheet="clean").ratings) == 1


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, " is empty"),
        ("who,condition,rating\n1,x,2", {}, " has no column participant.*--column participant="),
        ("Title\n\n" + CLEAN + "p,i,x,good\n", {}, ", row 7: rating is 'good'.*--levels"),
        (CLEAN + "p,i,x,4,5\n", {}, ", row 5: found 5 cells under 4"),
        (CLEAN + "p,,x,4\n", {}, ", row 5: item is ''"),
        (CLEAN + 'p,"i,x,4\np,i,x,4\n', {}, ", row 5: a double quote"),
        (HEADER + 'p,i,x,"1,234"\n', {}, ", row 2: rating is '1,234'.*thousands"),
        (PAIRS + "p,x,y,x\np,x,y", {}, ", row 3: found only 3 of 4"),
        (PAIRS + "p,x,y,NA\n", {}, ", row 2: choice is 'NA'"),
        ("participant,condition,rating,Rating\n", {}, ", row 1: two columns are called 'rating'"),
        ((HEADER + "p,Этюд,x,1").encode("cp1251"), {}, ", row 2: .*--encoding"),
        (CLEAN.encode() + "p,É,x,1".encode("cp1252"), {}, ", row 5: .*encoding"),
        (CLEAN, {"columns": {"item": "piece"}}, ": there is no column 'piece'"),
        (b"\xd0\xcf\x11\xe0", {}, " is an .xls workbook"),
        (SAVED_AS["workbook"][:900], {}, " is damaged"),
        (workbook(A=ROWS, B=ROWS), {}, ", sheet 'A' and .*--sheet"),
        (workbook(A=ROWS), {"sheet": "B"}, " has no sheet 'B'"),
        (workbook(A=[*ROWS, ["p", "i", "x", "=1+1"]]), {}, " has formulas with no stored result"),
        ("session_test_id,trial_id,choice_answer\nt,1,correct", {}, " is a webMUSHRA file with no"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_named_with_the_cause(read, content, options, message):
    with pytest.raises(AnalysisError, match=rf"data\.csv{message}"):
        read(content, **options)


def test_likert_files_are_split_into_sessions_and_may_use_words(read):
    answers = [(30, "C1", "good"), (30, "C2", "NA"), (30, "C1", "bad"), (41, "C2", "good")]
    content = LSS + "".join(f't,{age},page," {word} ",{c},1500\n' for age, c, word in answers)
    assert rows_of(read(content, levels=["Bad", "Good"]), [*COLUMNS, "response_seconds"]) == [
        ["p001", "page", "C1", 2, 1.5],
        ["p002", "page", "C1", 1, 1.5],
        ["p003", "page", "C2", 2, 1.5],
    ]


def test_a_likert_page_with_two_scales_gives_two_questions(read):
    header = LSS.replace("stimuli_rating", "stimuli_rating1,stimuli_rating2")
    imported = read(header + "t,30,page,1,5,C1,900\n")
    assert rows_of(imported, ["question", "rating"]) == [["t 1", 1], ["t 2", 5]]


@pytest.mark.skipif(not DATA.is_dir(), reason="../shared/listening-data is absent")
@pytest.mark.parametrize("study", ["ambisonics", "difftransfer"])
def test_real_webmushra_results_give_the_ratings_of_their_tidy_twins(study):
    (path,) = (DATA / "webmushra" / study).glob("*.csv")
    ours = Rating().tidy(read_responses(path).ratings)
    twin = Rating().tidy(read_csv(DATA / f"ratings-{study}" / "ratings.csv"))
    assert ours["rating"].tolist() == twin["rating"].tolist()
    # The twins rename participants, pages and stimuli, so the groupings are compared.
    for keys in (["participant"], ["item"], ["item", "condition"]):
        pd.testing.assert_series_equal(
            *(t.groupby(keys, sort=False).ngroup() for t in (ours, twin))
        )
