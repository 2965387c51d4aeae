"""How far the fits can be trusted: their flaws, their errors, their forecasts' scores, and those that are missing."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import median

from sisfit.fitting.results.records import Misfit, Record, Status
from sisfit.fitting.results.scores import BASELINES, skills
from sisfit.report.fits.findings.wording import gained, listed, share_of

_ENOUGH_PLACES = 6  # the fewest in which a sign test can reach 5%
_FEW = 3
_ENOUGH_FORECASTS = 50
_FLAWS = {
    "level": "does not reach the counts' level",
    "constant": "fits worse than a constant",
    "wave": "misses a wave",
    "step": "misses a step",
    "season": "misses a season",
}


def misfits(records: Sequence[Record]) -> list[str]:
    """The flaws of the model that is quoted, and then of the others."""
    flawed = [record for record in records if record.fits[record.lead].misfits]
    flaws = [flaw for record in flawed for flaw in record.fits[record.lead].misfits]
    sentences = []
    if flawed and len(records) == 1:
        problems = " ".join(flaw.problem for flaw in flaws)
        sentences.append(f"{problems} {_mends(flaws)} No parameter is claimed from this fit.")
    elif 0 < len(flawed) <= _FEW:
        ways = " or ".join(dict.fromkeys(_FLAWS[flaw.kind] for flaw in flaws))
        places = listed([record.state for record in flawed])
        sentences.append(f"In {places} the curve {ways}, so no parameter is claimed from it. {_mends(flaws)}")
    elif flawed:
        kinds = [f"{_FLAWS[kind]} in {count:,}" for kind, count in Counter(flaw.kind for flaw in flaws).most_common()]
        sentences.append(
            f"In {share_of(flawed, records)} the curve does not describe the counts, and no parameter is claimed from "
            f"it: it {listed(kinds)}. {_mends(flaws)}"
        )
    others = [
        (each, model)
        for each in records
        if not each.fits[each.lead].misfits
        for model, fit in each.fits.items()
        if fit.misfits
    ]
    if others:
        models = listed(list(dict.fromkeys(f"`{model}`" for _, model in others)))
        places = listed(list(dict.fromkeys(record.state for record, _ in others)))
        flaws = [flaw for record, model in others for flaw in record.fits[model].misfits]
        ways = " or ".join(dict.fromkeys(_FLAWS[flaw.kind] for flaw in flaws))
        sentences.append(f"In {places}, no parameter is claimed from {models}: the curve {ways}. {_mends(flaws)}")
    return sentences


def _mends(flaws: Sequence[Misfit]) -> str:
    return " ".join(mend for mend, _ in Counter(flaw.mend for flaw in flaws).most_common(3))


def against_a_constant(records: Sequence[Record]) -> list[str]:
    varying = [record for record in records if record.rmse_constant > 0]
    if not varying:
        return ["The counts do not vary, so no model can beat a constant."]
    gain = median(1 - min(fit.rmse for fit in each.fits.values()) / each.rmse_constant for each in varying)
    side = (f"{gained(gain)} below" if gain > 0 else f"{-gain:.0%} above") if round(gain, 2) else "about"
    opening = "In the median place, the" if len(records) > 1 else "The"
    sentence = f"{opening} best curve's error (rmse) is {side} that of a constant"
    unexplained = f", so most of the {records[0].unit.adjective} variation is left unexplained."
    return [sentence + (unexplained if 0 <= gain < 0.15 else ".")]


def validation(records: Sequence[Record]) -> list[str]:
    models = {method: skill for method, skill in skills(records).items() if method not in BASELINES}
    if not models:
        if not records[0].settings.validation:
            return ["No forecast was tested: validation is off."]
        reason = Counter(record.untested for record in records).most_common(1)[0][0]
        return [f"No forecast was tested. {reason}".strip()]
    weeks = records[0].unit.many
    if not (compared := {method: skill for method, skill in models.items() if skill.places}):
        return [
            f"The mean of the last 8 {weeks} forecasts the held-out {weeks} all but exactly, so no scores are compared."
        ]
    method, best = min(compared.items(), key=lambda item: item[1].relative["mean_of_8"])
    change = best.relative["mean_of_8"] - 1
    if change >= 0:
        sentence = (
            f"On {weeks} held out of the fit, no model beats a constant, the mean of the last 8 {weeks}: "
            f"the best, {method}, scores {f'{change:.0%} worse' if round(change, 2) else 'the same'}."
        )
    else:
        sentence = (
            f"On {weeks} held out of the fit, {method} scores {-change:.0%} better than a constant, "
            f"the mean of the last 8 {weeks}."
        )
    # A mean of 8 longer periods lags behind any trend, and is easy to beat.
    gap = best.relative["last_count"] - 1
    last = f" It scores {abs(gap):.0%} {'worse' if gap > 0 else 'better'} than the last count." * bool(records[0].edges)
    if any(record.accidents and not record.settings.nets_accidents for record in records):
        sentence += " The constant takes accidents as given, which may flatter the model."
    if best.places < _ENOUGH_PLACES:
        count = best.score.forecasts
        few = f" That rests on only {count} forecast{'s' * (count > 1)}."
        return [sentence + (few if count < _ENOUGH_FORECASTS else "") + last]
    as_many = sum(math.comb(best.places, wins) for wins in range(best.wins, best.places + 1)) / 2**best.places
    by_chance = ", as chance could" if change < 0 and as_many > 0.025 else ""
    return [f"{sentence} It wins in {best.wins} of {best.places} places{by_chance}.{last}"]


def warnings(records: Sequence[Record]) -> list[str]:
    return [warning] if (warning := records[0].settings.warning()) else []


def not_fitted(records: Sequence[Record], status: Status) -> list[str]:
    notes = {
        record.state: " ".join(fit.notes + record.notes)
        for record in records
        for fit in record.models.values()
        if fit.status == status
    }
    if not notes:
        return []
    reasons = set(notes.values())
    why = reasons.pop() if len(reasons) == 1 else "The table gives each reason."
    return [f"{'The fit FAILED for' if status == 'failed' else 'Skipped:'} {listed(list(notes))}. {why}"]
