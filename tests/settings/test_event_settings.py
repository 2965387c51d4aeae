import pytest

from sisfit.errors import InputError
from sisfit.settings.config import load_config

FEED = {"name": "feed", "kind": "reporting", "start": "2015-06-01"}
PERIODS = {"early": (2010, 2012), "middle": (2013, 2017), "late": (2020, 2020)}


def config(events, own=None, **more):
    analyses = [
        {"name": name, "states": "all", "start": f"{first}-01-01", "end": f"{last}-12-31"}
        for name, (first, last) in PERIODS.items()
    ]
    analyses[0] |= {} if own is None else {"events": own}
    given = {"surveillance": "a.csv", "population": "b.csv", "events": events, "analyses": analyses}
    return load_config(given | more, "config.yaml")


@pytest.mark.parametrize(
    ("event", "holders"),
    [
        (FEED, ["middle"]),
        (FEED | {"factor": 1.3}, ["middle", "late"]),
        (FEED | {"kind": "exclude", "start": "2020-03-15", "end": "2020-05-31"}, ["late"]),
    ],
)
def test_an_analysis_inherits_the_events_that_bear_on_its_period(event, holders):
    assert [each.name for each in config([event]).analyses if each.events] == holders


def test_an_analysis_with_events_of_its_own_inherits_none():
    early, middle, _ = config([FEED], own=[FEED | {"name": "own", "start": "2011-01-01"}]).analyses
    assert [each.name for each in early.events + middle.events] == ["own", "feed"]


def test_twins_may_hold_in_different_states_or_have_a_given_factor():
    twins = [FEED | {"states": "OH"}, FEED | {"name": "b", "states": "TX"}, FEED | {"name": "c", "factor": 2}]
    assert len(config(twins).analyses[1].events) == 3


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"events": [FEED | {"start": "2051-06-01"}]}, r"events: the event 'feed' \(from 2051-06-01\) is outside"),
        ({"events": [], "own": [FEED]}, r"analyses\[early\]: the event 'feed' .* outside the period, 2010-01-01 to"),
        ({"events": [FEED | {"start": "2005-01-01"}]}, "cannot be told from how things stood at the start"),
        ({"events": [FEED | {"end": "2015-01-01"}]}, r"events\[feed\]: end \(2015-01-01\) is before start"),
        ({"events": [FEED, FEED | {"start": "2016-01-01"}]}, "two events are named 'feed'"),
        ({"events": [FEED, FEED | {"name": "b", "states": "OH"}]}, "'feed' and 'b' have the same kind and dates"),
        ({"events": [FEED | {"kind": "exclude", "factor": 2}]}, "has no `factor`"),
        ({"events": [FEED | {"kind": "transmission"}], "models": "pairwise"}, "has no `kind: transmission`"),
    ],
)
def test_bad_events_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        config(**given)
