import pytest

from sisfit.cli import main

COUNTS = """state,year,week,disease,cases
Elmbury,2021,1,Mumps,4
Elmbury,2021,12,Mumps,5
Elmbury,2021,13,Mumps,6
Elmbury,2021,14,Mumps,-
Oakford,2021,1,Measles\x1b[31m,2
"""


@pytest.fixture
def inspect(tmp_path, capsys):
    def run(text, *options, status=0):
        (tmp_path / "file").write_text(text)
        assert main(["inspect", str(tmp_path / "file"), *options]) == status
        printed = capsys.readouterr()
        return [" ".join(line.split()) for line in (printed.out + printed.err).splitlines()]

    return run


def test_several_diseases_get_a_line_each(inspect):
    lines = inspect(COUNTS)
    assert "Layout: table of counts, 5 rows" in lines
    assert "Mumps: 3 counts for 1 place, in the weeks from 2021-01-03 to 2021-03-28" in lines
    assert "\x1b" not in "".join(lines)


def test_one_disease_gets_its_places_and_gaps(inspect):
    lines = inspect(COUNTS, "--disease", "mumps")
    assert "Elmbury 2021-01-03 2021-03-28 3 10 10 15 2 2021-03-21" in lines
    assert "No place has a count in the 10 weeks between 2021-01-03 and 2021-03-21" in lines
    assert "Set aside 1, from line 5: a dash, with `dash: missing`" in lines


def test_it_falls_back_on_the_kind_of_series_that_is_there(inspect):
    lines = inspect("state,year,week,cumulative\nElmbury,2021,1,4\nElmbury,2021,2,9\n")
    assert any("`series: cumulative`" in line and "1 count for" in line for line in lines)


def test_populations(inspect):
    assert "Ohio 1970 1973 2 930,000" in inspect("OH,1970,900000\nOH,1973,930000\n")


def test_bad_input(inspect):
    assert "HTML" in inspect("<html>Sign in</html>", status=2)[-1]
    assert "'Mumps'" in inspect(COUNTS, "--disease", "polio", status=2)[-1]


def test_each_series_is_shown_side_by_side(inspect):
    header = "Reporting Area,MMWR Year,MMWR Week,Gonorrhea current week,Gonorrhea cum 2010,Gonorrhea cum 2009\n"
    lines = inspect(header + "Ohio,2010,1,30,100,90\nOhio,2010,2,-,240,200\n")
    at = lines.index("Place Year weekly cumulative revised")
    assert lines[at + 1 : at + 3] == ["Ohio 2009 200 ( 2)", "Ohio 2010 30 ( 1) 240 ( 2)"]


def test_annual_totals(inspect):
    lines = inspect("state,year,cases\nOhio,2012,900\nOhio,2013,800\n")
    assert "Ohio 2012-01-01 2013-01-01 2 0 0 1,700 2 2012-01-01" in lines
    assert any("`annual_totals`" in line for line in lines)
