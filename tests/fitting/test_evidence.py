import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import sisfit
from sisfit.evidence.chains import GroupRates, at_prevalence, stationary
from sisfit.fitting.dynamics import EQUATIONS
from sisfit.fitting.dynamics.base import make_values
from sisfit.fitting.terms.snapshot import layer_of
from sisfit.models import groups
from sisfit.models.settled import settled
from sisfit.settings.config import load_config

PEOPLE, DAY, SHAPE = 10_000_000, "2016-04-06", {"c": 2, "H": 5, "M": 10}
SUNDAYS = pd.date_range("2016-01-03", periods=26, freq="7D")
STATE = settled(0.1, gamma=1, **SHAPE)
# At equilibrium the first step down balances the first step up, and so on; these two fix tau.
TAU = (2 * STATE[8] / (9 * STATE[7]) - STATE[7] / (10 * STATE[6])).item()
STEADY = pd.Series(7000 + 80 * (-1.0) ** np.arange(26), SUNDAYS, name="Ashvale")
SURVEY = {"kind": "prevalence", "date": DAY, "tested": 1_000_000, "positive": 1400}


def snapshot(layer="workplace", count=2000, sized=True, shares=None):
    shares = (STATE[6:] if layer == "workplace" else STATE[:6]) if shares is None else shares
    table = pd.DataFrame({"size": shares.size - 1, "infected": range(shares.size), "groups": (count * shares).round()})
    return {"kind": "snapshot", "layer": layer, "date": DAY, "table": table if sized else table.drop(columns="size")}


def plausible_c(count, layer):
    """The ends of c's interval from a snapshot alone, at an equilibrium whose prevalence is known."""
    cells, grid = slice(6, None) if layer == "workplace" else slice(6), np.geomspace(1, 10, 200)
    others = np.array([settled(0.1, gamma=1, **SHAPE | {"c": c})[cells] for c in grid])
    return grid[2 * count * np.log(STATE[cells] / others) @ STATE[cells] < 3.84][[0, -1]]


def fit(counts=STEADY, population=PEOPLE, **settings):
    quick = {"models": ["groups"], "settled": True, "validation": False, "sensitivity": False}
    return sisfit.fit(counts, population, **quick | settings)


def row(**settings):
    return fit(**settings).table.iloc[0]


def test_a_snapshot_of_workplaces_determines_c_and_closure_says_that_it_cannot_use_it():
    result = fit(evidence=snapshot(), parameters={"H": 5}, models=["closure", "groups"])
    closure, found = result.table.iloc[0], result.table.iloc[1]
    assert (found.c, found.tau, found.M) == pytest.approx((2, TAU, 10), rel=0.02)
    assert (found.c_low, found.c_high) == pytest.approx(plausible_c(2000, "workplace"), rel=0.03)
    assert "no distribution within groups, so it did not use: snapshot 2016-04-06" in closure.note
    assert (closure.undetermined, found.undetermined, list(result.evidence.model)) == ("c M", "", ["groups"])
    text = " ".join(result.findings)
    assert re.search(r"c is [12][.\d]* \(95% interval 1.6\d to 2.\d+\), determined by the snapshot of 2016-04-06", text)
    assert "M is 10, taken from the groups' sizes in the snapshot" in text
    assert "disagree" not in text
    assert result.plot_diagnostics().axes


def test_smaller_studies_leave_c_open():
    few = row(evidence=snapshot(count=200), parameters={"H": 5})
    homes = row(evidence=snapshot("household", 5000), parameters={"M": 10})
    assert few.c_low < 1.4 < 3.5 < few.c_high
    assert (homes.c_low, homes.c_high) == pytest.approx((1.5, 10), abs=0.25)


def test_snapshots_with_no_sizes_tell_households_from_workplaces():
    """The larger groups are called households here, which a search that may swap H and M would miss."""
    evidence = [snapshot("household", 10**5, False, STATE[6:]), snapshot("workplace", 10**5, False, STATE[:6])]
    found = row(evidence=evidence, parameters={"c": 2, "H": {"min": 2, "max": 11}, "M": {"min": 2, "max": 11}})
    assert (found.H, found.H_low, found.H_high, found.M, found.M_low, found.M_high) == (10, 10, 10, 5, 5, 5)


def test_groups_of_several_sizes_feel_the_same_outside():
    rates = layer_of(STATE, make_values(TAU, 2, 5, 10, 1, 0, 1, 1, 1), "M")[1]
    tables = [snapshot(count=10**4, shares=stationary(np.array([size]), rates)[0])["table"] for size in (8, 10, 11)]
    found = row(evidence=snapshot() | {"table": pd.concat(tables)}, parameters={"H": 5})
    assert (found.c, found.M) == pytest.approx((2, 10), rel=0.02)


@pytest.mark.parametrize("drift", [False, True])
def test_the_simulator_uses_its_own_groups(drift):
    settings = {"models": ["groups", "simulator"], "simulator": {"precision": 0.05}, "drift": drift}
    result = fit(evidence=snapshot(), parameters={"H": 5}, **settings)
    assert list(result.table.c) == pytest.approx([2, 2], rel=0.1)
    assert (result.table.c_high < 2.6).all()
    equations, runs = (each.sources[0].expected for each in result._records["Ashvale"].fits.values())
    assert runs[:5] == pytest.approx(equations[:5], rel=0.1)
    assert runs[:5] != pytest.approx(equations[:5], rel=0.003)


@pytest.mark.parametrize("drift", [False, True])
def test_a_survey_gives_the_share_reported_and_the_burden(drift):
    parameters = SHAPE | {"reported_fraction": {"min": 0.1, "max": 1}}
    result = fit(evidence=SURVEY, parameters=parameters, drift=drift)
    found, week = result.table.iloc[0], result.transmission.iloc[13]
    factors = np.exp(np.array([0, -2, 2]) / math.sqrt(1400))
    assert list(found[["reported_fraction", "reported_fraction_low", "reported_fraction_high"]]) == pytest.approx(
        0.5 * factors, rel=0.015
    )
    for name in ("infected", "infections"):
        assert list(week[[name, f"{name}_low", f"{name}_high"]]) == pytest.approx(14_000 * factors, rel=0.015)
    assert list(result.evidence.iloc[0, 1:]) == [
        "prevalence 2016-04-06",
        1400,
        pytest.approx(1400, abs=3),
        pytest.approx(0, abs=0.01),
    ]
    told = r"by the survey of 2016-04-06.*last count, 1[34],\d00 \(95% interval 13,\d00 to 14,\d00\) people are"
    assert re.search(told, " ".join(result.findings))


@pytest.mark.parametrize("drift", [False, True])
def test_a_prior_on_gamma_carries_into_R_the_burden_and_scenarios(drift):
    """Far from saturation R = 1 + growth / gamma, and I = infections / (gamma + growth)."""
    counts = pd.Series(np.round(50_000 * np.exp(0.02 * np.arange(26))), SUNDAYS)
    settings = {"models": ["closure"], "observe": "incidence", "at_risk_fraction": 1, "drift": drift}
    settings |= {"scenarios": {"name": "less", "tau": 0.9, "weeks": 10}, "counts": counts, "population": 10**8}
    free = fit(parameters=SHAPE | {"gamma": {"median": 0.2, "low": 0.15, "high": 0.2667}}, **settings)
    fixed = fit(parameters=SHAPE, gamma=0.2, **settings)
    found, week = free.table.iloc[0], free.transmission.iloc[13]
    assert (found.gamma_low, found.gamma_high) == pytest.approx((0.15, 0.2667), rel=0.05)
    assert (found.R0_low, found.R0_high, week.R_low, week.R_high) == pytest.approx([1.075, 1.133] * 2, abs=0.01)
    assert (week.infected_low, week.infected_high) == pytest.approx(counts.iloc[13] / np.array([0.2867, 0.17]), 0.05)
    widths = [(each.scenarios.averted_high - each.scenarios.averted_low).item() for each in (free, fixed)]
    assert widths[0] > 2 * widths[1]
    assert re.search(r"gamma is 0.\d+ \(.*\), set by its prior alone", " ".join(free.findings))


@pytest.mark.parametrize("drift", [False, True])
def test_with_no_survey_the_range_of_the_share_reported_bounds_the_burden(drift):
    parameters = SHAPE | {"reported_fraction": {"min": 0.25, "max": 0.5}}
    week = fit(parameters=parameters, models=["closure"], at_risk_fraction=1, drift=drift).transmission.iloc[13]
    assert (week.infections_low, week.infections_high) == pytest.approx((7000 / 0.5, 7000 / 0.25), rel=0.03)


def test_a_prior_on_those_at_risk_carries_into_the_forecast():
    """Early growth does not show where an epidemic will level off."""
    counts = sisfit.simulate_counts(SHAPE | {"tau": 0.1, "I0": 200}, PEOPLE, weeks=8, model="closure", dispersion=0)
    settings = {"counts": counts.round(), "models": ["closure"], "forecast": {"horizon": 12}}
    widths = []
    for at_risk in (0.007, {"median": 0.007, "low": 0.0035, "high": 0.014}):
        known = SHAPE | {"tau": 0.1, "at_risk_fraction": at_risk}
        widths.append(np.ptp(fit(parameters=known, **settings).forecast.query("horizon == 12").value))
    assert widths[1] > 2 * widths[0]


def test_evidence_that_no_model_can_use_is_a_finding():
    text = " ".join(fit(evidence=[snapshot(), snapshot("household")], models=["closure"]).findings)
    assert "No model used the snapshot of 2016-04-06 (workplace) and the snapshot of 2016-04-06 (household)." in text
    assert "Only `groups` and `simulator` have a distribution within groups" in text
    late = fit(STEADY.where(SUNDAYS < DAY), evidence=SURVEY | {"date": "2016-06-01"}, parameters=SHAPE).findings
    assert "No model used the survey of 2016-06-01. A source's date must lie between the first" in " ".join(late)


def test_a_snapshot_rules_out_other_numbers_at_risk():
    """It shows the share infected among them, which twice as many would halve."""
    settings = {"scenarios": {"name": "less", "tau": 0.95, "weeks": 8}, "sensitivity": {"gamma_factors": []}}
    alone, informed = (fit(evidence=each, parameters=SHAPE, **settings) for each in ([], snapshot()))
    assert list(informed.sensitivity.note.notna()) == [False, True, True, True]
    assert alone.sensitivity.note.isna().all()
    doubts = [each._records["Ashvale"].scenarios[0].doubts for each in (alone, informed)]
    assert ["at_risk_fraction" in each for each in doubts] == [True, False]


def test_the_example_determines_one_place_and_not_the_other(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    config = yaml.safe_load(Path("config/config.yaml").read_text())
    given = next(each for each in config["analyses"] if each["name"] == "synthetic-evidence")
    cases = sisfit.read_cases(config["surveillance"]).query("state in @given['states']")
    result = fit(cases, sisfit.read_population(config["population"]), evidence=given["evidence"], settled=False)
    without, informed = (result[place].table.iloc[0] for place in given["states"])
    truth = pd.read_csv("data/example/synthetic_truth.csv", index_col="name").loc[given["states"][1]]
    assert (without.undetermined, informed.undetermined) == ("c H M", "")
    assert all(informed[f"{name}_low"] <= truth[name] <= informed[f"{name}_high"] for name in ("tau", "c", "H", "M"))
    told = "In Synthetic Corrowick, tau and c are determined by both snapshots.*In Synthetic Brindlemoor, tau is only"
    assert re.search(told, " ".join(result.findings))


def test_a_panel_determines_gamma_and_outbreaks_c():
    truth = {"tau": TAU, "c": 2}
    visits = sisfit.simulate_groups(truth, "panel", groups=200, size=5, prevalence=0.1, days=[0, 4, 8, 12])
    outbreaks = sisfit.simulate_groups(truth, "outbreaks", groups=20_000, size=10)
    evidence = [{"kind": "panel", "table": visits}, {"kind": "outbreaks", "layer": "workplace", "table": outbreaks}]
    result = fit(evidence=evidence, parameters={"gamma": {"min": 0.1, "max": 5}})
    found = result.table.iloc[0]
    assert 0.7 < found.gamma_low < 1 < found.gamma_high < 1.4
    assert 1.7 < found.c_low < 2 < found.c_high < 2.3
    assert (found.H, found.M) == (5, 10)
    assert re.search("c is .*? by the table of outbreaks.* gamma is .*? by the panel", " ".join(result.findings))


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        (
            {"evidence": SURVEY, "parameters": SHAPE},
            r"the survey of 2016-04-06 \(1,400 positive, against 7\d\d fitted\)",
        ),
        ({"evidence": snapshot(), "parameters": {"H": 5, "c": {"median": 6, "low": 5, "high": 7.2}}}, "the snapshot"),
    ],
)
def test_sources_that_disagree_are_named(settings, named):
    assert re.search(
        rf"The sources disagree \(p < 0.001\).*departs most from .*{named}", " ".join(fit(**settings).findings)
    )


@pytest.mark.parametrize("drift", [False, True])
def test_one_places_snapshot_determines_a_shared_c(drift):
    counts = pd.DataFrame({"week_start": SUNDAYS, "cases": STEADY.to_numpy()})
    counts = pd.concat([counts.assign(state="Ohio"), counts.assign(state="Utah")])
    settings = {"counts": counts, "population": {"Ohio": PEOPLE, "Utah": PEOPLE}, "parameters": {"H": 5}}
    result = fit(evidence=snapshot() | {"states": "OH"}, shared=["c", "M"], drift=drift, **settings)
    assert list(result.table.c_high) == pytest.approx([plausible_c(2000, "workplace")[1]] * 2, rel=0.03)
    assert (list(result.table.M), list(result.evidence.state)) == ([10, 10], ["Ohio"])
    assert "M is 10, taken from the groups' sizes in the snapshot" in " ".join(result["Utah"].findings)
    with pytest.raises(sisfit.InputError, match="with `shared`, it would count for each place"):
        fit(evidence=snapshot() | {"states": "all"}, shared="c", **settings)


def test_a_held_out_survey_does_not_reach_the_forecast():
    late = SURVEY | {"date": "2016-06-22"}
    scores = [fit(evidence=each, parameters=SHAPE, validation=True).validation for each in (late, [])]
    assert list(scores[0].forecast) == pytest.approx(list(scores[1].forecast))


def test_evidence_narrows_the_scenarios_on_groups():
    scenarios = [{"name": "smaller", "M": 0.8, "weeks": 8}, {"name": "c", "c": 0.5, "weeks": 8}]
    alone, informed = (fit(evidence=each, scenarios=scenarios) for each in ([], [snapshot(), snapshot("household")]))
    widths = [each.scenarios.averted_high - each.scenarios.averted_low for each in (alone, informed)]
    assert (widths[0] > 3 * widths[1]).all()
    assert "workplaces 20% smaller: M" in " ".join(informed.findings)

    split = np.append(
        STATE[:6],
        [sum(STATE[6 + i] * math.comb(i, k) * math.comb(10 - i, 8 - k) for i in range(11)) / 45 for k in range(9)],
    )
    infected = groups.advance(split, np.arange(8.0), N=70_000, tau=TAU, gamma=1, c=2, H=5, M=8)[0]
    assert informed.scenarios.averted[0] == pytest.approx(8 * 7000 - infected.sum(), rel=0.02)


def test_a_workplace_of_one_is_no_workplace():
    before = make_values(TAU, 2, 5, 10, 1, 0, 1, 1, 1)
    assert EQUATIONS["groups"].resized(STATE, before, before._replace(M=1)) == pytest.approx([*STATE[:6], 0.9, 0.1])


@pytest.mark.parametrize("prevalence", [1e-6, 0.02, 0.6])
def test_a_stationary_chain_stays_one_at_another_prevalence(prevalence):
    rates, sizes = GroupRates(0.1, 2, 1, 0.03), np.array([10])
    shares, moved = at_prevalence(stationary(sizes, rates)[0], rates, prevalence)
    assert shares == pytest.approx(stationary(sizes, moved)[0])
    assert shares @ np.arange(11) / 10 == pytest.approx(prevalence)


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        (
            SURVEY | {"date": "2017-01-01"},
            "evidence[1].date: 2017-01-01 is outside the period, 2016-01-03 to 2016-07-02",
        ),
        (SURVEY | {"states": "Ashvile"}, "'Ashvile' is not among the places that are fitted. Did you mean 'Ashvale'?"),
        (snapshot() | {"date": None}, "a `snapshot` needs its `date`"),
        (snapshot() | {"size_exponent": "fit"}, "Take out `size_exponent`"),
        (snapshot("household", sized=False, shares=np.ones(15) / 15), "a group of 14 or more, but H is at most 10"),
    ],
)
def test_evidence_that_cannot_be_used_is_refused(evidence, message):
    with pytest.raises(sisfit.InputError, match=re.escape(message)):
        fit(evidence=evidence)


@pytest.mark.parametrize(
    ("changes", "message"), [({"end": "2016-03-01"}, "is outside the period"), ({"states": "all"}, "add `states`")]
)
def test_the_config_is_checked_before_any_job(changes, message):
    analysis = {"name": "a", "states": "OH", "start": "2016-01-01", "end": "2016-12-31", "evidence": SURVEY} | changes
    with pytest.raises(sisfit.InputError, match=message):
        load_config({"surveillance": "a.csv", "population": "b.csv", "analyses": [analysis]}, "config.yaml")
