"""The rules that hold for every layout. All counts are synthetic."""

import pytest

TIDY = "state,week_start,cases\n"
TYCHO_2 = "Admin1Name,CityName,PeriodStartDate,PeriodEndDate,PartOfCumulativeCountSeries,Subpopulation,CountValue\n"
EXPORT = "Weekly Gonorrhea Cases\nYEAR,WEEK,OHIO,NEW YORK,NEW YORK CITY,UPSTATE NEW YORK,\n"
NNDSS = 'Reporting Area,MMWR Year,MMWR Week,"Gonorrhea, Current week","Gonorrhea, Current week, flag",'
NNDSS += '"Gonorrhea, Cum 2020†","Gonorrhea, Cum 2021†"\n'
PEOPLE = "state,year,population\n"


def test_missing_is_not_zero(read):
    text = TIDY + "Elmbury,2021-01-03,0\nElmbury,2021-01-10,\nElmbury,2021-01-17,-\nElmbury,2021-01-24,NA\n"
    assert read.cases(text) == {("Elmbury", "2021-01-03"): 0}
    assert read.cases(text, dash="zero") == {("Elmbury", "2021-01-03"): 0, ("Elmbury", "2021-01-17"): 0}


def test_repeats_count_once_and_the_later_wins(read):
    first = TIDY + "OH,2021-01-03,4\nohio,2021-01-03,4\nOhio,2021-01-10,5\nOhio,2021-01-10,6\nOhio,2021-01-17,9\n"
    found = read.cases(first, TIDY + "Ohio,2021-01-17,7\nOhio,2021-01-03,\n")
    assert list(found.values()) == [4, 6, 7]
    listed = read.report["conflicts"]["surveillance"]["listed"]
    assert [(c["kept"]["value"], c["kept"]["line"], c["dropped"]["value"], c["dropped"]["line"]) for c in listed] == [
        (6, 5, 5, 4),
        (7, 2, 9, 6),
    ]
    assert [table["used"] for table in read.report["tables"]] == [2, 1]


def test_a_dash_never_overrides_a_count(read):
    assert read.cases(TIDY + "Ohio,2021-01-03,4\nOhio,2021-01-03,-\n", dash="zero") == {("Ohio", "2021-01-03"): 4}


def test_new_york_is_the_sum_of_its_parts_in_weeks_with_both(read):
    text = EXPORT + "1979,10,1,-,20,3\n1979,11,1,-,-,4\n"
    ohio = {("Ohio", "1979-03-04"): 1, ("Ohio", "1979-03-11"): 1}
    assert read.cases(text) == {("New York", "1979-03-04"): 23, **ohio}
    assert read.set_aside["one part of New York, in a week that lacks the other"] == 1
    assert read.cases(text, dash="zero") == {("New York", "1979-03-04"): 23, ("New York", "1979-03-11"): 4, **ohio}


def test_the_parts_are_never_added_to_the_whole(read):
    assert read.cases(EXPORT + "1979,10,-,24,20,3\n1979,11,-,30,21,-\n") == {
        ("New York", "1979-03-04"): 23,
        ("New York", "1979-03-11"): 30,
    }
    assert read.report["conflicts"]["surveillance"]["count"] == 1


def test_nndss_new_york_leaves_the_city_out(read):
    upstate = "NEW YORK,2021,1,3,,900,3\nNEW YORK,2021,2,1,,950,10\n"
    city = "NEW YORK CITY,2021,1,20,,900,20\nNEW YORK CITY,2021,2,,-,990,50\n"
    assert read.cases(NNDSS + upstate + city) == {("New York", "2021-01-03"): 23}
    assert list(read.cases(NNDSS + upstate + city, series="cumulative").values()) == [23, 37]
    assert {state for state, _ in read.cases(NNDSS + upstate)} == {"Upstate New York"}
    assert "Only one of New York's two parts" in read.notes


def test_a_tycho_city_row_completes_upstate_new_york_only(read):
    header = "epi_week,state,loc,loc_type,cases\n197910,NY,NEW YORK,CITY,20\n"
    assert read.cases(header + "197910,NY,UPSTATE NEW YORK,STATE,3\n") == {("New York", "1979-03-04"): 23}
    assert read.cases(header + "197910,NY,NEW YORK,STATE,25\n") == {("New York", "1979-03-04"): 25}


@pytest.mark.parametrize("flag", ["U", "N", "NN", "NP", "NC"])
def test_nndss_flags_are_not_counts_even_with_dash_as_zero(read, flag):
    text = NNDSS + f"OHIO,2021,1,0,{flag},1,1\nOHIO,2021,2,,-,1,1\n"
    assert read.cases(text, dash="zero") == {("Ohio", "2021-01-10"): 0}


def test_a_fall_or_a_new_series_gives_no_count(read):
    totals = [("2009-01-04", "2009-12-26", 10), ("2009-01-04", "2010-01-02", 8), ("2009-07-05", "2010-01-09", 20)]
    text = TYCHO_2 + "".join(f"OHIO,NA,{start},{end},1,NA,{n}\n" for start, end, n in totals)
    assert read.cases(text + "OHIO,NA,2009-07-05,2010-01-16,1,NA,26\n", series="cumulative") == {
        ("Ohio", "2010-01-10"): 6
    }
    assert read.set_aside == {
        "a cumulative count with none for the week before": 2,
        "a cumulative count that dips or leaps, and comes back": 1,
    }


def test_own_running_totals_are_differenced_across_files(read):
    header = "state,week_ending,cumulative cases\n"
    found = read.cases(header + "Elmbury,2021-01-09,40\n", header + "Elmbury,2021-01-16,47\n", series="cumulative")
    assert found == {("Elmbury", "2021-01-10"): 7}


def test_only_the_other_kind_of_series(read):
    assert "Set `series: cumulative`" in read.refusal(TYCHO_2 + "OHIO,NA,2009-01-04,2009-12-26,1,NA,3\n")
    assert "Set `series: weekly`" in read.refusal(TIDY + "Ohio,2021-01-03,4\n", series="cumulative")


def test_civilians_stand_in_only_where_there_is_no_full_count(read):
    rows = [("04", "10", "None specified", 9), ("04", "10", "Civilian", 8), ("11", "17", "Civilian", 7)]
    text = TYCHO_2 + "".join(f"OHIO,NA,1979-03-{a},1979-03-{b},0,{who},{n}\n" for a, b, who, n in rows)
    assert list(read.cases(text).values()) == [9, 7]
    assert "civilians" in read.notes


def test_own_subgroups_are_not_mistaken_for_repeats(read):
    text = "state,week_start,sex,cases\nOhio,2021-01-03,All,9\nOhio,2021-01-03,F,4\nOhio,2021-01-03,M,5\n"
    assert read.cases(text) == {("Ohio", "2021-01-03"): 9}
    assert read.cases(text.replace("Ohio,2021-01-03,All,9\n", "")) == {("Ohio", "2021-01-03"): 9}


def test_diseases(read):
    text = "state,week_start,disease,cases\nOhio,2021-01-03,GONORRHOEA,4\nOhio,2021-01-03,Mumps,2\n"
    assert list(read.cases(text).values()) == [4]
    assert list(read.cases(text, disease="mumps").values()) == [2]
    assert "'GONORRHOEA'; 'Mumps'" in read.refusal(text, disease="measles")


def test_an_export_of_deaths_or_rates_is_not_cases(read):
    assert "deaths, not cases" in read.refusal(EXPORT.replace("Cases", "Deaths") + "1979,10,1,-,2,3\n")
    assert "incidence rates" in read.refusal(EXPORT.replace("Cases", "Incidence") + "1979,10,1,-,2,3\n")


@pytest.mark.parametrize(
    ("columns", "cells", "sunday"),
    [
        ("year,week", "1979,10", "1979-03-04"),
        ("year,week", "2008,53", "2008-12-28"),
        ("year,week", "2014,53", "2014-12-28"),
        ("year,week", "2020,53", "2020-12-27"),
        ("year,week", "2025,53", "2025-12-28"),
        ("epi_week", "197910", "1979-03-04"),
        ("week", "1979-W10", "1979-03-04"),
        ("week", "1979-03-07", "1979-03-04"),
        ("date", "1979-03-10", "1979-03-04"),
        ("week_ending", "1979-03-10", "1979-03-04"),
        ("week_start", "1979-03-05", "1979-03-04"),
        ("week_start,week_end", "03/04/1979,03/10/1979", "1979-03-04"),
        ("week_start,week_end", "04/03/1979,10/03/1979", "1979-03-04"),
    ],
)
def test_ways_to_name_a_week(read, columns, cells, sunday):
    assert read.cases(f"state,{columns},cases\nElmbury,{cells},4\n") == {("Elmbury", sunday): 4}


@pytest.mark.parametrize(
    "cell",
    [
        *("1979.03.18", "1979/3/18", "19790318", "3/18/1979", "18/03/1979", "18.3.79", "18-Mar-79", "28932"),
        *("18 March 1979", '"Sunday, March 18th, 1979"', "1979-03-18T00:00:00Z", "3/18/1979 12:00:00 AM"),
    ],
)
def test_ways_to_spell_a_date(read, cell):
    assert read.cases(f"{TIDY}Elmbury,{cell},4\n") == {("Elmbury", "1979-03-18"): 4}


def test_an_ambiguous_date_names_its_setting(read):
    text = TIDY + "Elmbury,03/04/1979,4\n"
    message = read.refusal(text)
    assert "line 2" in message and "'03/04/1979'" in message and "date_order" in message
    assert read.cases(text, date_order="month-first") == {("Elmbury", "1979-03-04"): 4}
    assert read.cases(text, date_order="day-first") == {("Elmbury", "1979-04-01"): 4}
    assert ("Elmbury", "1979-03-04") in read.cases(text + "Elmbury,03/18/1979,5\n")


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (",", ['"1,250"', "7"], [1250, 7]),
        (",", ['"1,000"'], [1000]),
        (",", ["12.000", "0.000"], [12, 0]),
        (",", ["1.25E+03", "12†", "12²", "\uff11\uff12"], [1250, 12, 12, 12]),
        (";", ["1.250", "7"], [1250, 7]),
        (";", ["1.000", "7,0"], [1000, 7]),
        (";", ["1\u00a0250", "1'250"], [1250, 1250]),
        ("\t", ["1,000", "999"], [1000, 999]),
    ],
)
def test_ways_to_write_a_number(read, separator, cells, values):
    rows = [["state", "year", "week", "cases"], *(["Elmbury", "2021", str(n), cell] for n, cell in enumerate(cells, 1))]
    assert list(read.cases("\n".join(map(separator.join, rows))).values()) == values


def test_an_ambiguous_number_names_its_setting(read):
    text = "state;week_start;cases\nElmbury;2021-01-03;12.000\n"
    assert "decimal_mark" in read.refusal(text)
    assert list(read.cases(text, decimal_mark="point").values()) == [12]
    assert list(read.cases(text, decimal_mark="comma").values()) == [12_000]
    assert "decimal_mark" in read.refusal(TIDY + "Elmbury,2021-01-03,7\nElmbury,2021-01-10,2.125\n")


def test_encodings(read):
    text = TIDY + "Évry-Sûr,2021-01-03,4\n"
    mixed = text.encode() + "Évry-Sûr,2021-01-10,5\n".encode("cp1252") + "E\u0301VRY-SÛR,2021-01-17,6\n".encode()
    assert [state for state, _ in read.cases(mixed)] == ["Évry-Sûr"] * 3
    cyrillic = (TIDY + "Вязьград,2021-01-03,4\n").encode("cp1251")
    assert "line 2" in read.refusal(cyrillic) and "`encoding" in read.refusal(cyrillic)
    assert read.cases(cyrillic, encoding="cp1251") == {("Вязьград", "2021-01-03"): 4}


def test_everything_around_a_table_is_accounted_for(read):
    text = f"{TIDY}name,Sunday,people\nOhio,2021-01-03,4\n\n"
    text += f"{TIDY}Ohio,2021-01-10,5\nTotal,,9\nSource: a test, 2021\nDraft\n"
    assert list(read.cases(text).values()) == [4, 5]
    assert read.set_aside == {
        "a second row of headings": 1,
        "an empty row": 1,
        "the header again": 1,
        "a total": 1,
        "a note, not a row of the table": 2,
    }


def test_a_later_population_file_wins_and_gaps_are_interpolated(read):
    found = read.population(PEOPLE + "Elmbury,2000,100\nElmbury,2003,999\n", PEOPLE + "ELMBURY,2003,130\n")
    assert found == {("Elmbury", 2000 + n): 100 + 10 * n for n in range(4)}
    assert read.report["interpolated"] == {"Elmbury": [2001, 2002]}
    assert read.report["conflicts"]["population"]["count"] == 1


def test_a_population_that_may_be_cut_short_is_noted(read):
    read.population("OH,1971,9000000\nOH,1972,91000")
    assert "Line 2 has no line end" in read.notes
    assert "line 2 differs more than 5-fold" in read.notes


def test_a_text_table_with_stacked_headings_in_thousands(read):
    text = """Synthetic estimates (in thousands)

        April 1,
            1950  July 1,  July 1,
        (census)     1950     1951

U.S.      90,000   91,000   92,000
OH         1,000    1,010    1,020

                  April 1,
         July 1,      1953
            1952  (census)
U.S.      93,000    94,000
OH         1,030     1,035
"""
    assert list(read.population(text).values()) == [1_010_000, 1_020_000, 1_030_000, 1_035_000]
    assert "truncated" in read.refusal(text[: text.rindex("OH")], of="population")
    assert "line 14" in read.refusal(text[:-10], of="population")


def test_census_rows_for_one_sex_are_not_the_state(read):
    text = "NAME,SEX,POPESTIMATE2005\nOhio,0,900000\nOhio,1,440000\nOhio,2,460000\n"
    assert read.population(text) == {("Ohio", 2005): 900_000}


def test_a_backlog_is_a_spike_after_silence(read):
    def flagged(counts):
        read.cases([["state", "year", "week", "cases"], *(["Elmbury", 2021, n, c] for n, c in enumerate(counts, 1))])
        return [(str(b["week_start"]), b["cases"], b["silent_weeks"]) for b in read.report["backlogs"]["listed"]]

    assert flagged([20, 22, "", 0, "", 85, 19, 21]) == [("2021-02-07", 85, 3)]
    assert flagged([20, 22, "", "", "", 25, 19, 21]) == []
    assert flagged([20, 22, 21, 85, 19, 21]) == []
    assert flagged([20, 22, "", "", "", 85, 90, 80]) == []
