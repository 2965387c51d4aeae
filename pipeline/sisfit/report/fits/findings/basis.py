"""What the findings rest on: counts that are estimates, a last count that is old, and the default gamma."""

from collections.abc import Sequence
from datetime import date, timedelta
from statistics import median_low

from sisfit.fitting.results.records import Record
from sisfit.report.fits.findings.wording import listed
from sisfit.settings.fit import PUBLISHED_GAMMA, Analysis, FitSettings

_OLD = 2  # spans with no count


def estimates(records: Sequence[Record]) -> list[str]:
    made = [
        (each.sunday(each.nowcast.final), each.nowcast.as_of) for each in records if each.nowcast and each.nowcast.low
    ]
    if not made:
        return []
    first, as_of = median_low(made)
    where = " in most places" if len(set(made)) > 1 else ""
    return [
        f"From {first}{where}, the counts are estimates of what they will come to, from what was known on {as_of}. "
        "The intervals allow for their error."
    ]


def old_counts(records: Sequence[Record]) -> list[str]:
    old = {record.state: day for record in records if (day := _last_day_if_old(record))}
    if not old:
        return []
    newest, end = max(old.values()), records[0].sunday(len(records[0].observed)) - timedelta(days=1)
    where = "" if len(old) == len(records) else f" in {listed(list(old))}"
    at_best = " or earlier" * (len(set(old.values())) > 1)
    ahead = " Forecasts and scenarios start after that." * any(each.forecast or each.scenarios for each in records)
    mend = " `end: latest` ends the period with the counts." * (not where and _are_a_whole_analysis(records))
    unit = records[0].unit
    age = unit.counted(round((end - newest).days / 7 / unit.weeks))
    return [f"The last count{where} ends on {newest}{at_best}, {age} before the period does, on {end}.{ahead}{mend}"]


def _are_a_whole_analysis(records: Sequence[Record]) -> bool:
    """In the view of one place among several, the others' counts may well reach the period's end."""
    settings = records[0].settings
    if not isinstance(settings, Analysis):
        return False
    return len(records) > 1 or (len(settings.states) == 1 and settings.states[0].casefold() != "all")


def _last_day_if_old(record: Record) -> date | None:
    counted = record.counted.stop
    return record.sunday(counted) - timedelta(days=1) if 0 < counted < len(record.observed) - _OLD else None


def default_gamma(records: Sequence[Record]) -> list[str]:
    settings = records[0].settings
    real = any(not record.state.startswith("Synthetic") for record in records)
    if not real or settings.is_free("gamma") or settings.gamma != FitSettings.model_fields["gamma"].default:
        return []
    return [
        f"At the default `gamma` of 1, an infection lasts one week; gonorrhea's lasts about {1 / PUBLISHED_GAMMA:.0f}. "
        "Reproduction numbers, forecasts and scenarios depend on that, and the trend does not. "
        "`preset: gonorrhea` has sound assumptions."
    ]
