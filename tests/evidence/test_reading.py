import re

import pandas as pd
import pytest
from pydantic import TypeAdapter

from sisfit.errors import InputError
from sisfit.evidence.reading import read_groups
from sisfit.settings.base import Section, validated
from sisfit.settings.evidence import Evidence


@pytest.fixture
def read(tmp_path):
    def rows(table, kind="snapshot", **settings):
        if isinstance(table, str):
            (tmp_path / "t.csv").write_text(table.replace(" / ", "\n") + "\n")
            table = tmp_path / "t.csv"
        found = read_groups(TypeAdapter(Evidence).validate_python({"kind": kind, "table": table, **settings}))
        last = found.day - found.day.min() if kind == "panel" else found.groups
        return list(zip(found.size, found.tested, found.infected, last, strict=True))

    return rows


@pytest.mark.parametrize(
    "table",
    [
        "size,infected,groups / 2,0,1 / 2,1,2 / 3,3,0",
        "Survey of 2016 /  / Household size;No. positive;Number of households / 2;1;2 / 2;-;1 / Total;;3",
        "size,infected / 2,1 / 2,0 / 2,1",
        "household,members,cases / Ash,2,1 / Elm,2,0 / Oak,2,1 / Yew,2,",
        "family,result / Ash,Y / ASH.,N / Elm,neg / Elm,- / Oak,+ / Oak,no",
        "group,infected / 1,1 / 2,0 / 3,0 / 1,0 / 2,0 / 3,1",
        "hh_id,person,size,infected / 1,1,2,1 / 1,2,2,0 / 2,1,2,0 / 2,2,2,0 / 3,1,2,1 / 3,2,2,0",
        pd.DataFrame({"size": 2.0, "infected": [0, 1], "groups": [1, 2]}).set_index("infected"),
        pd.DataFrame({"group": [*"aabbcc"], "infected": [True, False, False, False, False, True]}),
    ],
)
def test_every_layout_gives_the_same_tallies(read, table):
    assert read(table) == [(2, 2, 0, 1), (2, 2, 1, 2)]


def test_a_person_with_no_result_is_a_member_who_was_not_tested(read):
    assert read("group,infected / a,1 / a,NA / a,0") == [(3, 2, 1, 1)]


@pytest.mark.parametrize(
    "table",
    [
        "group,day,size,tested,infected / 1,17,2,1,0 / 1,3,2,2,1",
        "pen,animal,date,result / A,x,25/06/2016,pos / A,y,25/06/2016,neg / A,y,09/07/2016,neg",
    ],
)
def test_a_panel_is_put_in_order(read, table):
    assert read(table, "panel") == [(2, 2, 1, 0), (2, 1, 0, 14)]


@pytest.mark.parametrize(
    ("kind", "table", "message"),
    [
        ("snapshot", "size,infected,groups / 4,1,3 / 4,5,1", "t.csv, line 3: 5 are infected, of 4 members."),
        ("snapshot", "size,infected,groups / 4,1,-3", "line 2: the number of groups '-3' is negative. Correct it."),
        ("snapshot", "size,infected,groups / 4,1,0.25", "line 2: the number of groups '0.25' is not a whole number."),
        ("snapshot", "size,infected,groups / 4,1,2 / ,1,2", "line 3: `size` is empty."),
        ("snapshot", "size,infected,groups / 4,1,0", "no group has a result"),
        ("snapshot", "size,infected,groups", "a header but no rows"),
        ("snapshot", "size,tested,infected / 4,5,1", "5 were tested, of 4 members"),
        ("snapshot", "size,tested,infected / 4,2,3", "3 are infected, of 2 tested"),
        ("snapshot", "size,infected / 400,1", "above the limit of 200 members"),
        ("snapshot", "size,ill,groups / 4,1,2", "line 1: no column is named `infected` in 'size, ill, groups'"),
        ("snapshot", "size,infected,homes / 4,0,70 / 4,1,12", "If 'homes' counts groups, name it `groups`"),
        ("snapshot", "group,day,size,infected / 1,1,4,2 / 1,8,4,1", "line 3: group '1' is listed twice."),
        ("snapshot", "group,day,infected / 1,1,0 / 1,1,1 / 1,8,1", "line 4: group '1' has several days."),
        ("snapshot", "group,infected / a,yes / a,maybe", "line 3: cannot read a person's result 'maybe'"),
        ("snapshot", "group,size,infected / a,2,yes / a,2,no / a,2,no", "has 3 rows, but its size is 2"),
        ("outbreaks", "size,infected,groups / 4,0,3", "Count its first case too"),
        ("outbreaks", "infected,groups / 1,3", "the column `size` is missing"),
        ("panel", "group,size,infected / 1,4,0", "no column is named `day`"),
        ("panel", "group,day,size,infected / 1,1,4,0 / 2,1,4,0", "no group was visited twice"),
        ("panel", "group,day,size,infected / 1,1,4,0 / 1,8,5,0", "line 3: group '1' changes size"),
        ("panel", "group,date,size,infected / 1,1/2/2016,4,0 / 1,1/3/2016,4,0", "the day or the month first"),
    ],
)
def test_a_bad_table_is_refused(read, kind, table, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(table, kind)


def test_a_group_found_by_a_case_has_one(read):
    with pytest.raises(InputError, match="line 2: this group had no case when it was found"):
        read("size,infected,groups / 4,0,3", found="by_case")


@pytest.mark.parametrize("label", ["NaN", "n/a", "#DIV/0!"])
def test_a_missing_label_is_not_a_group(read, label):
    with pytest.raises(InputError, match="line 2: `group` is empty"):
        read(f"group,day,size,infected / {label},0,4,1 / #1,7,4,2 / #1,14,4,2", "panel")


def test_a_snapshot_says_when_it_pools_days():
    table = pd.DataFrame({"group": [1, 2], "date": ["2016-06-01", "2017-06-01"], "size": 4, "infected": 1})
    source = TypeAdapter(Evidence).validate_python({"kind": "snapshot", "table": table})
    assert "Its 2 different days were taken as one." in read_groups(source).notes


class Listed(Section):
    evidence: list[Evidence]


SURVEY = {"kind": "prevalence", "date": "2016-06-01"}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"kind": "snapshots"}, "evidence[1]: unknown kind 'snapshots'. Did you mean 'snapshot'?"),
        ("pens.csv", "give its `kind` and keys"),
        ({"kind": "panel"}, "evidence[1].table: this key is required"),
        ({"kind": "panel", "table": 3}, "give a file's path"),
        ({"kind": "outbreaks", "table": "t.csv", "found": "by_case"}, "unknown key 'found'"),
        ({"kind": "panel", "table": "t.csv", "sensitivity": 80}, "80 is not a share from 0 to 1"),
        ({"kind": "panel", "table": "t.csv", "size_exponent": True}, "or `fit`, not True"),
        (SURVEY | {"tested": 54, "positive": 12548}, "positive (12,548) is above tested (54)"),
        (SURVEY | {"tested": 54, "positive": -1}, "evidence[1].positive: should be greater than or equal to 0"),
        (SURVEY | {"tested": 54}, "give `tested` and `positive`, or else"),
        (SURVEY | {"estimate": 0.1, "low": 0.2, "high": 0.05}, "must rise, but are 0.2, 0.1 and 0.05"),
    ],
)
def test_bad_settings_are_refused(entry, message):
    with pytest.raises(InputError, match=re.escape(message)):
        validated(Listed, {"evidence": [entry]}, "config.yaml")
