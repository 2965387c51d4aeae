"""What changed, and when: drift in tau, the season and the holidays."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from statistics import median, median_low

from sisfit.fitting.results.net import SURE, announced, sound_counts
from sisfit.fitting.results.records import Direction, Phase, Record
from sisfit.report.fits.findings.wording import gained, listed, month, percent, share_of

_CLEAR_EVIDENCE = 3.0  # in log-likelihood
_MOST_PHASES = 4
_MOST_HOLIDAYS = 3
_EDGE_WEEKS = 4
_CAUTION = "A lasting change in testing or reporting would look the same."
TWO_YEARS = 1.95  # with less, a season cannot be told from a trend


def changes(records: Sequence[Record]) -> list[str]:
    if not records[0].settings.drift:
        return []
    everyone = records
    if not (records := [record for record in records if not record.fits[record.lead].misfits]):
        return []
    changed = [record for record in records if _phases(record)]
    known = ["its season"] * bool(records[0].settings.seasons and records[0].unit.shows_seasons)
    known += ["the events"] * any(row.kind == "transmission" for record in records for row in record.events)
    apart = f", apart from {' and '.join(known)}" if known else ""
    if not changed and len(records) == 1 and records[0].fits[records[0].lead].tau_changed >= SURE:
        return [f"tau seems to wander{apart}, but no one change stands out."]
    if not changed:
        return [f"The counts give no clear sign that tau changed{apart}."]
    if len(records) == 1:
        phases = sorted(_phases(changed[0]), key=lambda phase: -abs(phase.change))[:_MOST_PHASES]
        told = [_told(changed[0], phase) for phase in sorted(phases, key=lambda phase: phase.first_week)]
        if (spells_in_all := len(_phases(changed[0]))) > _MOST_PHASES:
            told.insert(0, f"Of {spells_in_all} rises and falls, these are the {_MOST_PHASES} largest.")
        return [" ".join([f"The infection rate tau changed during the period{apart}.", *told, _CAUTION])]
    typical = (_typical(changed, way, len(records)) for way in ("rising", "falling"))
    spells = [sentence for _, sentence in sorted(filter(None, typical))]
    where = f"{share_of(changed, everyone)} ({listed([record.state for record in changed])})"
    return [" ".join([f"The infection rate tau clearly changed in {where}{apart}.", *spells, _CAUTION])]


def _phases(record: Record) -> list[Phase]:
    return announced(record, record.lead)


def _open_ends(record: Record, phase: Phase) -> tuple[bool, bool]:
    """Whether the phase was under way at the first count, and whether it still is at the last."""
    seen = list(sound_counts(record))
    edge = _EDGE_WEEKS / record.unit.weeks
    return phase.first_week - seen[0] < edge, seen[-1] - phase.last_week < edge


def _told(record: Record, phase: Phase) -> str:
    first, last = (month(record.sunday(week), record.unit) for week in (phase.first_week, phase.last_week))
    when = _when(first, last, *_open_ends(record, phase))
    return f"{'A rise' if phase.direction == 'rising' else 'A fall'} {when} (cases {percent(phase.change)})."


def _when(first: str, last: str, already: bool, still: bool) -> str:
    if first == last:
        return f"came in {first}"
    began = "was under way at the start" if already else f"began around {first}"
    return f"{began} and {'went on to the end' if still else f'ended around {last}'}"


def _typical(records: Sequence[Record], direction: Direction, everyone: int) -> tuple[date, str] | None:
    """Each place's largest phase in one direction, if a fair share of places have one, and when it began."""
    spells = []
    for record in records:
        if own := [phase for phase in _phases(record) if phase.direction == direction]:
            spells.append((record, max(own, key=lambda phase: abs(phase.change))))
    if len(spells) < max(everyone / 4, 1):
        return None
    already, still = (
        sum(flags) > len(spells) / 2 for flags in zip(*(_open_ends(*each) for each in spells), strict=True)
    )
    first = median_low(record.sunday(phase.first_week) for record, phase in spells)
    last = median_low(record.sunday(phase.last_week) for record, phase in spells)
    when = _when(month(first, records[0].unit), month(last, records[0].unit), already, still)
    what = "a rise" if direction == "rising" else "a fall"
    size = percent(median(phase.change for _, phase in spells))
    if len(spells) == 1:
        return first, f"{spells[0][0].state} had {what}, which {when} (cases {size})."
    some = f"All {len(records):,}" if len(spells) == len(records) else f"Of the {len(records):,}, {len(spells):,}"
    return first, f"{some} had {what}, which typically {when} (cases {size})."


def season(records: Sequence[Record]) -> list[str]:
    first = records[0]
    if not first.unit.shows_seasons:
        return ["Annual counts show no season or holiday, so none is fitted."] * bool(
            first.settings.seasons or first.settings.holidays
        )
    effects = {each.effect: each for each in first.calendar}
    if "season_swing" not in effects:
        return []
    swing, peak = effects["season_swing"], effects["season_peak_week"]
    size = f"{swing.value:.0%} (95% interval {swing.low:.0%} to {swing.high:.0%})"
    if first.calendar_years < TWO_YEARS:
        return [
            "The files hold under two years of counts, so season and trend cannot be told apart. The trend's interval "
            "allows for that."
        ]
    if swing.low <= 0:
        return [f"The counts show no clear season: cases swing by at most {swing.high:.0%} round their yearly level."]
    day = date(2001, 1, 1) + timedelta(days=7 * peak.value - 3.5)
    when = f"{('early ', 'mid-', 'late ')[min((day.day - 1) // 10, 2)]}{day:%B}"
    return [f"The season takes cases {size} above their yearly level, with its peak in {when}."]


def holidays(records: Sequence[Record]) -> list[str]:
    if not records[0].settings.holidays or not (unit := records[0].unit).shows_seasons:
        return []
    if not unit.shows_holidays:
        return [f"{unit.adjective.capitalize()} counts show no holiday, so none is fitted."]
    lower = [each for each in records[0].calendar if not each.effect.startswith("season_") and each.high < 1]
    deepest = sorted(lower, key=lambda each: each.value)[:_MOST_HOLIDAYS]
    blur = f" {unit.adjective.capitalize()} counts show a holiday's week only dimly." * bool(records[0].edges)
    if not deepest:
        return ["No holiday clearly lowers the reports." + blur]
    named = listed([f"{each.effect} ({percent(math.log(each.value))})" for each in deepest])
    return [f"Reports drop in the week{'s' * (len(deepest) > 1)} of {named}.{blur}"]


def against_the_constant_model(records: Sequence[Record]) -> list[str]:
    fits = [fit for record in records if not math.isnan((fit := record.fits[record.lead]).evidence)]
    if not fits:
        return []
    keys = ("seasons",) * records[0].unit.shows_seasons + ("holidays",) * records[0].unit.shows_holidays + ("drift",)
    if not (used := [f"`{key}`" for key in keys if getattr(records[0].settings, key)]):
        return []
    better = [
        fit for fit in fits if fit.evidence > _CLEAR_EVIDENCE and fit.rmse < 0.995 * fit.rmse_plain and not fit.misfits
    ]
    opening = f"Allowing for its extra freedom, the model with {listed(used)} explains the counts"
    if not better:
        return [f"{opening} no better than the constant model does."]
    gain = median(1 - fit.rmse / fit.rmse_plain for fit in better)
    where = f" in {share_of(better, fits)}" if len(fits) > 1 else ""
    typical = "there its median error" if len(better) > 1 else "its error"
    return [f"{opening} better than the constant model{where}; {typical} (rmse) is {gained(gain)} lower."]
