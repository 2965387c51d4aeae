"""An analysis's findings, in plain sentences."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean, median

from scipy.special import bdtrc

from sisfit.fitting.records import Record, fitted_models, lead_model
from sisfit.fitting.scores import BASELINES, scores
from sisfit.report.html import number

_SHAPE = ("c", "H", "M")
_MOST_NAMES = 12
_ENOUGH_PLACES = 6  # the fewest in which a sign test can reach 5%


def percent(growth: float | None) -> str:
    """A growth rate as the change from one week to the next."""
    if growth is None:
        return number(None)
    change = 100 * math.expm1(min(growth, 20))
    return ("+" if change > 0 else "") + number(round(change, 2), 2) + "%"


def trend(record: Record) -> str:
    """`rising`, `falling`, `unclear`, or `none` where no trend was estimated."""
    fit = fitted_models(record).get(lead_model(record))
    if fit is None or "tau" not in fit["free"]:
        return "none"
    return _direction(fit)


def findings(records: Sequence[Record]) -> list[str]:
    fitted = [record for record in records if fitted_models(record)]
    parts = (_trends, _windows, _parameters, _against_a_constant, _forecasts, _assumptions) if fitted else ()
    return [sentence for part in parts if (sentence := part(fitted))] + _not_fitted(records)


def forecast_summary(records: Sequence[Record]) -> list[Record]:
    """A row per method. `relative` is its score over each baseline's, as a geometric mean over places."""
    by_place = [{row["method"]: row["wis"] for row in scores(record["validation"], "method")} for record in records]
    rows = scores([row for record in records for row in record["validation"]], "method")
    for row in rows:
        places = [wis for wis in by_place if row["method"] in wis and min(wis.values()) > 0]
        ratios = {name: [wis[row["method"]] / wis[name] for wis in places] for name in BASELINES}
        row["relative"] = {name: math.exp(fmean(map(math.log, each or [1]))) for name, each in ratios.items()}
        row["wins"], row["places"] = sum(ratio < 1 for ratio in ratios["mean_of_8"]), len(places)
    return rows


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        return f"{', '.join(names[: _MOST_NAMES - 1])} and {len(names) - _MOST_NAMES + 1} others"
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _is(names: Sequence[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def _lead(record: Record) -> Record:
    return record["models"][lead_model(record)]


def _lead_rows(record: Record, check: str) -> list[Record]:
    return [row for row in record[check] if row["model"] == lead_model(record) and row["status"] == "ok"]


def _direction(fit: Record) -> str:
    return "rising" if fit["growth_low"] > 0 else "falling" if fit["growth_high"] < 0 else "unclear"


def _trends(records: Sequence[Record]) -> str:
    kinds = {kind: [each for each in records if trend(each) == kind] for kind in ("rising", "falling", "unclear")}
    if not any(kinds.values()):
        return "tau is fixed here, so the curves show what the chosen values imply, and no trend is estimated."
    if len(records) == 1:
        fit = _lead(records[0])
        verdict = {"rising": "rise", "falling": "fall", "unclear": "show no certain trend"}[trend(records[0])]
        return (
            f"Counts in {records[0]['state']} {verdict}: {percent(fit['growth'])} a week "
            f"(95% interval {percent(fit['growth_low'])} to {percent(fit['growth_high'])})."
        )
    sentences = []
    for kind, verb in (("rising", "rise"), ("falling", "fall")):
        steepest = sorted(kinds[kind], key=lambda record: -abs(_lead(record)["growth"]))
        where = (
            f"{len(steepest)} of {len(records)} places: {listed([each['state'] for each in steepest])}"
            if steepest
            else ""
        )
        sentences.append(f"Counts {verb} in {where or 'no place'}.")
    if kinds["unclear"]:
        sentences.append(f"In {len(kinds['unclear'])}, the counts cannot tell a rise from a fall.")
    if len(records) >= 20:
        sentences.append(f"With no real trend anywhere, about {round(0.05 * len(records))} would show one by chance.")
    return " ".join(sentences)


def _windows(records: Sequence[Record]) -> str:
    if not (rolling := records[0]["settings"]["rolling"]):
        return ""
    rows = [row for record in records for row in _lead_rows(record, "rolling")]
    if not rows:
        return f"The period has no rolling window of {rolling['window']} weeks that can be fitted."
    verdicts = Counter(map(_direction, rows))
    return (
        f"Of {len(rows):,} rolling windows of {rolling['window']} weeks, counts rise in {verdicts['rising']:,} "
        f"and fall in {verdicts['falling']:,}. Each place's diagnostics show when."
    )


def _parameters(records: Sequence[Record]) -> str:
    fits = [fit for record in records for fit in fitted_models(record).values()]
    free = [name for name in _SHAPE if any(name in fit["free"] for fit in fits)]
    fixed = [name for name in _SHAPE if name not in free and any(name in fit for fit in fits)]
    narrowed = {name: [record for record in records if _narrowest(record, name)] for name in free}
    sentences = []
    if nowhere := [name for name in free if not narrowed[name]]:
        scope = " in every place" if len(records) > 1 else ""
        sentences.append(f"{_is(nowhere)} undetermined{scope}: very different values fit about as well.")
    for name, places in narrowed.items():
        if places and len(records) == 1:
            model = _narrowest(places[0], name)
            value, low, high = (number(places[0]["models"][model][name + end]) for end in ("", "_low", "_high"))
            sentences.append(f"The counts determine {name} under {model}: {value} (95% interval {low} to {high}).")
        elif places:
            rest = ", and is undetermined in the rest" if len(places) < len(records) else ""
            where = f"{len(places)} of {len(records)} places ({listed([each['state'] for each in places])})"
            sentences.append(f"{name} is narrowed down by at least one model in {where}{rest}.")
    if len(records) >= 20 and any(0 < len(places) < 0.2 * len(records) for places in narrowed.values()):
        sentences.append("So few can come from chance or from an odd week: look at their plots before relying on them.")
    if any(len(places) < len(records) for places in narrowed.values()):
        sentences.append("Where these are undetermined, tau has no meaning on its own: compare growth and R0.")
    if fixed:
        sentences.append(f"{_is(fixed)} fixed by the config, not estimated.")
    return " ".join(sentences)


def _narrowest(record: Record, name: str) -> str:
    """The most exact model under which `name` is determined, if any is."""
    fits = fitted_models(record)
    models = [model for model, fit in fits.items() if name in fit["free"] and name not in fit["undetermined"]]
    return next((model for model in ("simulator", "groups", *models) if model in models), "")


def _against_a_constant(records: Sequence[Record]) -> str:
    gains = [
        1 - min(fit["rmse"] for fit in fitted_models(record).values()) / record["rmse_constant"]
        for record in records
        if record["rmse_constant"] > 0
    ]
    if not gains:
        return "The counts do not vary, so no model can beat a constant."
    gain = median(gains)
    sentence = (
        f"{'In the median place, the' if len(records) > 1 else 'The'} best curve's error (rmse) is "
        f"{abs(gain):.0%} {'below' if gain >= 0 else 'above'} that of a constant"
    )
    return sentence + (", so most of the weekly variation is left unexplained." if 0 <= gain < 0.15 else ".")


def _forecasts(records: Sequence[Record]) -> str:
    rows = [row for row in forecast_summary(records) if row["method"] not in BASELINES]
    if not rows:
        reason = (
            "there are too few counts to hold any out" if records[0]["settings"]["validation"] else "validation is off"
        )
        return f"No forecast was tested: {reason}."
    best = min(rows, key=lambda row: row["relative"]["mean_of_8"])
    change = best["relative"]["mean_of_8"] - 1
    if change >= 0:
        sentence = (
            "On weeks held out of the fit, no model beats a constant, the mean of the last 8 weeks: "
            f"the best, {best['method']}, scores {change:.0%} worse."
        )
    else:
        sentence = (
            f"On weeks held out of the fit, {best['method']} scores {-change:.0%} better than a constant, "
            "the mean of the last 8 weeks."
        )
    if best["places"] < _ENOUGH_PLACES:
        count = best["forecasts"]
        return sentence + (f" That rests on only {count} forecast{'s' * (count > 1)}." if count < 50 else "")
    by_chance = change < 0 and bdtrc(best["wins"] - 1, best["places"], 0.5) > 0.025
    return f"{sentence} It wins in {best['wins']} of {best['places']} places{', as chance could' if by_chance else ''}."


def _assumptions(records: Sequence[Record]) -> str:
    tested = moved = 0
    for record in records:
        rows = _lead_rows(record, "sensitivity")
        if len(rows) > 1 and trend(record) != "none":
            tested += 1
            moved += len(set(map(_direction, rows))) > 1
    if not tested:
        return ""
    where = f" in {moved} of {tested} places" if tested > 1 else ""
    effect = f"changes the verdict on the trend{where}" if moved else "leaves the verdict on the trend as it is"
    return f"Varying the two assumptions, at_risk_fraction and gamma, {effect}."


def _not_fitted(records: Sequence[Record]) -> list[str]:
    sentences = []
    for status, opening in (("failed", "The fit FAILED for"), ("skipped", "Skipped:")):
        notes = {
            record["state"]: " ".join(fit["notes"] + record["notes"])
            for record in records
            for fit in record["models"].values()
            if fit["status"] == status
        }
        if notes:
            reasons = Counter(notes.values())
            why = next(iter(reasons)) if len(reasons) == 1 else "The table gives each reason."
            sentences.append(f"{opening} {listed(list(notes))}. {why}")
    return sentences
