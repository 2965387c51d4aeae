import pandas as pd
import pytest

from sisfit.errors import InputError
from sisfit.settings.config import load_config

COLDS = pd.DataFrame({"size": 5, "infected": [1, 2, 3, 4, 5], "groups": [423, 131, 60, 36, 14]})
OUTBREAKS = {"kind": "outbreaks", "table": "<b>colds.csv"}


def test_tables_are_fitted_alone_and_again_when_they_change(project):
    evidence = [OUTBREAKS, OUTBREAKS | {"table": "more.csv"}]
    project.config = {"parameters": {"c": 2}, "analyses": [{"name": "colds", "evidence": evidence}]}
    assert "analyses[colds]: there is no file '<b>colds.csv'" in project.run(succeeds=False)
    for name in ("<b>colds.csv", "more.csv"):
        COLDS.to_csv(project.folder / name, index=False)
    project.run()
    results = project.folder / "results"
    assert list(pd.read_csv(results / "analyses/colds/groups.csv").tau) == pytest.approx([0.1353] * 2, abs=1e-4)
    page = (results / "report.html").read_text()
    assert "outbreaks in &lt;b&gt;colds.csv has 664 groups of 5" in page
    assert "disagree" not in page

    COLDS.assign(groups=[200, 100, 100, 100, 100]).to_csv(project.folder / "more.csv", index=False)
    project.run()
    assert "The tables disagree (p &lt; 0.001)" in (results / "report.html").read_text()


@pytest.mark.parametrize(
    ("analyses", "message"),
    [
        ([{"name": "a", "evidence": OUTBREAKS, "drift": True}], r"analyses\[a\]: with no `states`.*`drift` has no use"),
        (
            [{"name": "a", "evidence": {"kind": "prevalence", "date": "2016-01-01", "tested": 9, "positive": 1}}],
            "weekly",
        ),
        ([{"name": "a", "evidence": OUTBREAKS}] * 2, "two entries are named 'a'"),
    ],
)
def test_what_needs_weekly_counts_is_refused(analyses, message):
    with pytest.raises(InputError, match=message):
        load_config({"analyses": analyses}, "config.yaml")
