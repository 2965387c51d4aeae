"""What the fits say of the process behind the counts. A fit that fails its check says nothing."""

import math
from collections.abc import Sequence
from statistics import median

from sisfit.fitting.results.records import Estimate, ModelFit, Record, SensitivityRow
from sisfit.report.fits.findings.wording import Pace, listed, names_are, share_of, with_interval
from sisfit.report.numbers import number
from sisfit.settings.parameters import PARAMETERS, SHAPE

_MANY = 20
_FAR_WORSE = 1.5
_TWO_FIGURES = " That growth is from the curve's first week to its last, while the trend is a line through all {}."


def sound_fits(record: Record) -> dict[str, ModelFit]:
    return {model: fit for model, fit in record.fits.items() if not fit.misfits}


def _with_a_sound_lead(records: Sequence[Record]) -> list[Record]:
    return [each for each in records if each.lead in sound_fits(each) and "tau" in each.fits[each.lead].free]


def growth(records: Sequence[Record]) -> list[str]:
    if not any("tau" in fit.free for record in records for fit in record.fits.values()):
        return ["tau is fixed here, so the curves show what the chosen values imply, and growth is not estimated."]
    sound = _with_a_sound_lead(records)
    if not sound:
        return []
    estimates = [record.fits[record.lead].estimates for record in sound]
    R0 = [each["R0"] for each in estimates if not math.isnan(each["R0"].value)]
    if len(records) == 1:
        sentence = f"The process behind the counts, as `{sound[0].lead}` fits it, has a growth of "
        sentence += Pace.of(records).told(estimates[0]["growth"])
        sentence += f" and an R0 of {with_interval(R0[0], 4)}." if R0 else "."
        return [sentence + _TWO_FIGURES.format(sound[0].unit.many) * _differ(estimates[0]["growth"], sound[0].trend)]
    grows, shrinks = (sum(each["growth"].direction() == way for each in estimates) for way in ("rising", "falling"))
    sentence = (
        f"The process behind the counts clearly grows in {grows:,} and shrinks in {shrinks:,} of the "
        f"{len(sound):,} {'' if len(sound) == len(records) else 'soundly fitted '}place{'s' * (len(sound) > 1)}."
    )
    return [sentence + (f" Its median R0 is {number(median(each.value for each in R0), 4)}." if R0 else "")]


def _differ(growth: Estimate, trend: Estimate) -> bool:
    return not math.isnan(trend.value) and not (trend.low <= growth.value <= trend.high)


def parameters(records: Sequence[Record]) -> list[str]:
    fits = [fit for record in records for fit in record.fits.values()]
    free = [name for name in PARAMETERS if name not in ("tau", "I0") and any(name in fit.free for fit in fits)]
    fixed = [name for name in SHAPE if name not in free and any(name in fit.estimates for fit in fits)]
    sound = [record for record in records if sound_fits(record)]
    narrowed = {name: [record for record in sound if _narrowest(record, name)] for name in free if sound}
    sentences = []
    if nowhere := [name for name, places in narrowed.items() if not places]:
        scope = " in every place" if len(records) > 1 else ""
        why = ": very different values fit about as well" if len(sound) == len(records) else ""
        sentences.append(f"{names_are(nowhere)} undetermined{scope}{why}.")
    for name, places in narrowed.items():
        if places and len(records) == 1:
            model = _narrowest(places[0], name)
            found = with_interval(places[0].models[model].estimates[name])
            sentences.append(f"The counts determine {name} under {model}: {found}.")
        elif places:
            rest = ", and is undetermined in the rest" if len(places) < len(records) else ""
            where = f"{share_of(places, records)} ({listed([each.state for each in places])})"
            sentences.append(f"{name} is narrowed down by at least one model in {where}{rest}.")
    if len(records) >= _MANY and any(0 < len(places) < 0.2 * len(records) for places in narrowed.values()):
        sentences.append("So few can come from chance or an odd count: look at their plots before relying on them.")
    if any(len(places) < len(records) for name, places in narrowed.items() if name in SHAPE):
        sentences.append("Where these are undetermined, tau has no meaning on its own: compare growth and R0.")
    if fixed:
        sentences.append(f"{names_are(fixed)} fixed by the config, not estimated.")
    return [" ".join(sentences)] if sentences else []


def _narrowest(record: Record, name: str) -> str:
    """The most exact model under which `name` is determined, if any is."""
    models = [model for model, fit in sound_fits(record).items() if name in fit.free and name not in fit.undetermined]
    return next((model for model in ("simulator", "groups", *models) if model in models), "")


def assumptions(records: Sequence[Record]) -> list[str]:
    tested = [rows for record in _with_a_sound_lead(records) if len(rows := _varied(record)) > 1]
    if not tested:
        return []
    moved = sum(len({row.growth.direction() for row in rows}) > 1 for rows in tested)
    keys = list(dict.fromkeys(f"`{row.assumption}`" for rows in tested for row in rows[1:]))
    where = f" in {moved} of {len(tested)} places" if len(tested) > 1 else ""
    effect = f"changes the verdict on its growth{where}" if moved else "leaves the verdict on its growth as it is"
    low, high = (number(median(end(row.R0 for row in rows) for rows in tested), 4) for end in (min, max))
    typical = " in the median place" if len(tested) > 1 else ""
    R0 = f"leaves R0{typical} at {low}" if low == high else f"puts R0{typical} between {low} and {high}"
    return [f"The process rests on assumptions, which the trend does not. Varying {listed(keys)} {effect}, and {R0}."]


def _varied(record: Record) -> list[SensitivityRow]:
    """The fit as configured, and then under each assumption with which it still describes the counts and evidence."""
    model = "groups" if record.lead == "simulator" else record.lead
    rows = [row for row in record.sensitivity if row.model == model and row.status == "ok" and not row.note]
    return [row for row in rows if not row.rmse > max(_FAR_WORSE * rows[0].rmse, 0.1 * record.rmse_constant, 1)]
