"""A known series, split in any way, comes back whole or is refused by name. All counts are synthetic."""

import os
from collections import Counter
from datetime import date, timedelta
from itertools import combinations
from random import Random

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from sisfit.errors import InputError

SUNDAY = date(2024, 1, 7)
LABELS = {
    "sex": ["F", "M"],
    "Age Group": ["0-24", "25-44", "45+"],
    "county": ["Alder", "Birch", "Cedar", "Dogwood"],
    "clinic_name": ["North", "South"],
    "stream": ["walk-in", "postal"],  # a heading that no reader knows
}
PLAIN = "state,week_start,{},cases\n"


@st.composite
def split_series(draw):
    """The rows of a file, and the counts by place and week that they hold."""
    random = Random(draw(st.integers(0, 10**6)))
    headings = draw(st.lists(st.sampled_from(list(LABELS)), unique=True, max_size=3))
    unknown = draw(st.sampled_from([None, "U", "Unknown", "NA", ""]))
    form = draw(st.sampled_from(["parts", "total", "margins", "margins and total", "every total", "cases", "ones"]))
    mark = draw(st.sampled_from(["All", "Total", "TOTAL", "Gesamt", *([] if unknown in ("", "NA") else [""])]))
    size = draw(st.sampled_from([8, 60]))
    labels = [[*LABELS[heading], *([] if unknown is None else [unknown])] for heading in headings]
    weights = [[random.uniform(0.1, 1) for _ in each] for each in labels]
    truth, rows = {}, []
    for place in ["Elmbury", "Oakford"][: draw(st.integers(1, 2))]:
        for day in (SUNDAY + timedelta(weeks=week) for week in range(6)):
            truth[place, str(day)] = random.randint(size // 2, size)
            cases = [
                [random.choices(*each)[0] for each in zip(labels, weights, strict=True)]
                for _ in range(truth[place, str(day)])
            ]
            if form == "cases":
                rows += [[place, day + timedelta(random.randrange(7)), *case] for case in cases]
            elif form == "ones":
                rows += [[place, day, *case, 1] for case in cases]
            else:
                for kept in ways(form, len(headings)):
                    cells = Counter(tuple(x if at in kept else mark for at, x in enumerate(case)) for case in cases)
                    rows += [[place, day, *cell, count] for cell, count in cells.items()]
    random.shuffle(rows)
    header = ["state", "date", *headings] if form == "cases" else ["state", "week_start", *headings, "cases"]
    order = draw(st.permutations(range(len(header))))
    must_read = form in ("cases", "ones") or (
        "stream" not in headings and unknown not in ("", "NA") and mark not in ("Gesamt", "") and size > 8
    )
    return [[row[at] for at in order] for row in [header, *rows]], truth, must_read


def ways(form, columns):
    """For each block of rows, the columns that split it."""
    everything = tuple(range(columns))
    margins = [(at,) for at in everything] or [()]
    blocks = {
        "parts": [everything],
        "total": [everything, ()],
        "margins": margins,
        "margins and total": [*margins, ()],
        "every total": [kept for size in range(columns + 1) for kept in combinations(everything, size)],
    }
    return dict.fromkeys(blocks[form])


@settings(max_examples=int(os.environ.get("SPLIT_SERIES", 50)), deadline=None, derandomize=True)
@given(split_series())
def test_a_split_series_comes_back_or_a_setting_is_named(read, case):
    rows, truth, must_read = case
    try:
        found = read.cases(rows)
    except InputError as error:
        event("refused")
        assert "`where: {" in str(error) and ", line " in str(error) and not must_read
        return
    assert found == truth
    (table,) = read.report["tables"]
    in_file = sum(row[rows[0].index("cases")] for row in rows[1:]) if "cases" in rows[0] else len(rows) - 1
    assert (table["cases"], table["cases_used"]) == (in_file, sum(truth.values()))


def weeks(heading, *rows, scale=(1, 2, 3)):
    lines = [
        f"Ohio,{SUNDAY + timedelta(weeks=week)},{label},{count * factor if isinstance(count, int) else count}\n"
        for week, factor in enumerate(scale)
        for label, count in rows
    ]
    return PLAIN.format(heading) + "".join(lines)


@pytest.mark.parametrize(
    ("heading", "rows", "first"),
    [
        ("sex", [("F", 40), ("M", 50), ("Total", 93)], 93),
        ("sex", [("F", 40), ("M", 50), ("", 90)], 90),
        ("sex", [("F", 40), ("M", 50), ("NA", 3), ("", 2), ("U", 1)], 96),
        ("sex", [("F", 40), ("M", 50), ("Unknown", 90)], 180),
        ("sex", [("F", 40), ("M", 50), ("Total", "")], 90),
        ("sex", [("F", ""), ("M", 50), ("Total", 90)], 90),
        ("sex", [("F", 40), ("female", 40), ("M", 50), ("All", 90), ("Total", 90)], 90),
        ("age", [("0-130", 90), ("0-4", 5)], 90),
        ("county", [("Allen", 40), ("Alder", 5), ("All other", 9)], 54),
        ("county", [("Alder", 40), ("Birch", 50), ("Ohio total", 91)], 91),
        ("county", [("Alder", 40), ("Birch", 50), ("Buckeye", 90)], 90),
        ("sex,sex_code", [("Female,1", 40), ("Male,2", 50), ("Total,0", 93)], 93),
        ("region,county", [("N,Alder", 4), ("N,Birch", 5), ("N,All", 10), ("S,Cedar", 7)], 17),
    ],
)
def test_totals_and_parts(read, heading, rows, first):
    assert list(read.cases(weeks(heading, *rows)).values()) == [first, 2 * first, 3 * first]


@pytest.mark.parametrize(
    ("heading", "rows", "words", "where", "first"),
    [
        ("sex", [("F", 40), ("M", 50), ("", 95)], "'' may be one part, or the total", [""], 95),
        ("race", [("A", 40), ("B", 50), ("", 195)], "'' may be one part, or the total", ["*"], 285),
        ("age", [("15-24", 40), ("15-19", 15), ("25+", 9)], "overlap", ["15-24", "25+"], 49),
        ("county", [("Alder", 4), ("North total", 4), ("South total", 5)], "subtotals", ["Alder", "South total"], 9),
        ("Status", [("Confirmed", 4), ("Probable", 4), ("Ruled out", 5)], "differ in", ["confirmed", "PROBABLE"], 8),
    ],
)
def test_what_the_file_leaves_open_is_refused_and_the_mend_works(read, heading, rows, words, where, first):
    message = read.refusal(weeks(heading, *rows))
    assert words in message and f"`where: {{{heading}: " in message
    assert list(read.cases(weeks(heading, *rows), where={heading: where}).values()) == [first, 2 * first, 3 * first]


@pytest.mark.parametrize("heading", ["stream", "index", "growth rate", ""])
def test_words_under_any_heading_tell_rows_apart(read, heading):
    assert "differ in" in read.refusal(f"{heading},state,date,cases\na,Ohio,2024-01-06,4\nb,Ohio,2024-01-06,4\n")


def test_parts_whose_column_is_not_there_do_not_pass_for_corrections(read):
    assert "no column tells them apart" in read.refusal(weeks("county", ("", 60), ("", 45), ("", 2)))


def test_margins_under_a_word_that_is_not_known(read):
    margins = [(",".join(label if at == own else "Alle" for at in range(3)), 10) for own in range(3) for label in "ab"]
    assert "'Alle' may be one part" in read.refusal(weeks("sex,age,county", *margins))


def test_a_week_that_lacks_a_part_is_missing(read):
    text = weeks("sex", ("F", 40), ("M", 50)).replace("M,100", "M,<5")
    assert list(read.cases(text).values()) == [90, 270]
    assert read.report["tables"][0]["set_aside"]["a part of a count that lacks another part"]["cases"] == 80


def test_a_total_below_its_parts_is_noted(read):
    read.cases(weeks("sex", ("F", 40), ("M", 50), ("Both", 9)))
    assert "less than the sum of their parts" in read.notes


def test_by_splits_counts_and_populations_alike(read):
    counts = weeks("sex,age", ("F,0-24", 4), ("F,25+", 5), ("M,0-24", 7), (",25+", 1), ("All,All", 17))
    people = "state,year,sex,population\nOhio,2024,Female,600000\nOhio,2024,Male,500000\nOhio,2024,Total,1100000\n"
    found = read.place("Ohio / F", "2024-01-07", "2024-01-27", counts, people=people, by="sex")
    assert (found["counts"], found["population"]) == ([9, 18, 27], 600_000)
    assert list(read.tables.cases) == ["Ohio / F", "Ohio / M", "Ohio / Unknown"]
    assert read.population(people) == {("Ohio", 2024): 1_100_000}


@pytest.mark.parametrize(
    "options", [{"where": {"Sx": "F"}}, {"by": ["Sx"]}, {"columns": {"disease": "Sx"}}], ids=["where", "by", "columns"]
)
def test_a_setting_that_no_column_takes_is_refused(read, options):
    assert "'Sx', but no column has that heading. Did you mean 'sex'?" in read.refusal(
        weeks("sex", ("F", 4)), **options
    )


def test_a_value_that_no_row_has(read):
    text = weeks("Status", ("Confirmed", 4), ("Probable", 5))
    assert "It holds 'Confirmed', 'Probable'" in read.refusal(text, where={"Status": "Confrimed"})
    read.cases(text, where={"Status": ["Confirmed", "Probabel"]})
    assert "No row has 'Probabel'" in read.notes
