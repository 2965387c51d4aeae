"""How complete the counts are, and what is said of it. All counts are synthetic."""

import subprocess
import sys

from sisfit.surveillance.completeness import opening_sentences

REVISED = "`series: revised` is nearly complete, and needs the CDC's table of the following year."


def entry(share=None, moves=None, provisional=True):
    against = None if share is None else "annual_totals"
    return {"provisional": provisional, "against": against, "share": share, "moves": moves, "better": ["revised"]}


def test_nothing_is_said_of_counts_that_are_complete_or_unknown():
    assert opening_sentences({}) == []
    assert opening_sentences({"Elmbury": None, "Oakford": entry(0.81)}) == []


def test_the_findings_open_with_a_low_or_moving_share():
    moves = [["2006", 0.2], ["2013", 0.5]]
    assert opening_sentences({"Elmbury": entry(0.33, moves)}) == [
        "In Elmbury the counts hold only 33% of the cases in the annual totals; in Elmbury the share of cases counted "
        "moves (from 20% in 2006 to 50% in 2013), so a fitted trend may be one of reporting.",
        REVISED,
    ]
    many = {name: entry(share) for name, share in zip("abcde", (0.1, 0.3, 0.7, 0.9, 1.6), strict=True)}
    assert opening_sentences(many)[0] == (
        "In 3 of 5 places the counts hold only a median of 30% of the cases in the annual totals; "
        "in e the counts come to 160% of the cases in the annual totals."
    )


def test_provisional_counts_are_named_with_nothing_to_compare_them_to():
    warning, advice = opening_sentences({"Elmbury": entry()})
    assert warning.startswith("The counts are provisional") and advice == REVISED


def test_a_series_is_cut_without_pandas():
    code = "import sys, sisfit.surveillance.completeness, sisfit.surveillance.series; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
