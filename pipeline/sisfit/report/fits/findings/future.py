"""What comes next: forecasts and scenarios."""

from collections.abc import Sequence
from statistics import fmean

from sisfit.fitting.results.net import ongoing, reports_stay_low, sound_counts
from sisfit.fitting.results.records import LEVELS, ForecastRow, Record, ScenarioRow
from sisfit.report.fits.findings.recent import length, recents
from sisfit.report.fits.findings.totals import without_totals
from sisfit.report.fits.findings.wording import compared, factors_in_words, listed, periods, share_of
from sisfit.report.numbers import number
from sisfit.settings.fit import Scenario

_UNSETTLED = 3  # a range whose ends differ by this factor
_NEARLY_ALL = 0.9  # of the forecast cases must be in places with recent counts to compare with
_FEWEST_CASES = 5
_NEGLIGIBLE = 0.01
_MATTERS = 1 / 3  # of the largest doubt
_DOUBTS = {"shape": "the group sizes and saturation (c, H, M)", "fit": "R at the period's end"}


def forecasts(records: Sequence[Record]) -> list[str]:
    ahead = [(record, rows) for record in without_totals(records) if (rows := lead_forecast(record))]
    if not ahead:
        refused = [record for record in records if record.settings.forecast and record.fits[record.lead].misfits]
        if refused and len(refused) == len(records):
            return ["There is no forecast, as the curve does not describe the counts."]
        if (
            len(records) == 1
            and records[0].settings.forecast
            and (one := ongoing(records[0]))
            and one.kind == "backlog"
        ):
            return ["There is no forecast until the counts show whether the rise lasts."]
        return []
    record, rows = ahead[0]
    unit = record.unit
    first, last = (len(record.observed) - 1 + row.ahead for row in (rows[0], rows[-1]))
    latest = max(max(sound_counts(each), default=0) for each, _ in ahead)
    if stays_low := len(records) == 1 and reports_stay_low(record):
        latest = record.accidents[-1].last_week
    if len(records) == 1:
        low, high = (number(rows[-1].quantiles[LEVELS.index(level)]) for level in (0.025, 0.975))
        sentence = (
            f"The forecast for {periods(record, last, last)}, {unit.counted(last - latest)} ahead, is a count of "
            f"{number(round(rows[-1].expected))} (95% range {low} to {high})."
        )
    else:
        sums = [sum(mean_of(rows, level) for _, rows in ahead) for level in (None, 0.025, 0.975)]
        total, low, high = (number(float(f"{each:.3g}")) for each in sums)
        sentence = (
            f"For {periods(record, first, last)}, the forecasts for {share_of(ahead, records)} add up to "
            f"{total} reported cases a {unit.one}{_against_the_last(ahead, sums[0])}. "
            f"Their 95% ranges add up to {low} to {high}."
        )
    if latest < first - 1:
        sentence += f" The last count that it rests on is of {periods(record, latest, latest)}."
    if stays_low:
        sentence += " It takes reports to stay as low as they have been for half a year or more."
    elif len(records) == 1 and (one := ongoing(record)) and one.kind == "outage" and record.settings.nets_accidents:
        sentence += " It is what would be reported if reports came in as usual."
    return [sentence]


def _against_the_last(ahead: list[tuple[Record, list[ForecastRow]]], total: float) -> str:
    levels = recents([record for record, _ in ahead])
    pairs = [(now, mean_of(rows)) for record, rows in ahead if (now := levels[record.state].now) is not None]
    before, after = (sum(pair[end] for pair in pairs) for end in (0, 1))
    if before <= 0 or after <= _NEARLY_ALL * total:
        return ""
    unit, back = ahead[0][0].unit, length(ahead[0][0])
    return f", {compared(after, before)} in the last {unit.counted(back) if back > 1 else unit.one}"


def mean_of(rows: list[ForecastRow], level: float | None = None) -> float:
    """Over the forecast's periods: of the expected counts, or of one quantile."""
    return fmean(row.quantiles[LEVELS.index(level)] if level else row.expected for row in rows)


def lead_forecast(record: Record) -> list[ForecastRow]:
    return [row for row in record.forecast if row.model == record.lead]


def scenario_row(record: Record, name: str) -> ScenarioRow | None:
    """The row that is quoted. Only `groups` and the simulator know how cases cluster, on which the answer depends."""
    rows = {row.model: row for row in record.scenarios if row.scenario == name}
    return next((rows[model] for model in ("groups", "simulator", *rows) if model in rows), None)


def hangs_on(row: ScenarioRow) -> list[str]:
    """The doubts that matter to the answer, in words, the largest first."""
    largest = max(row.doubts.values(), default=0)
    keys = sorted(
        (key for key, width in row.doubts.items() if width > _MATTERS * largest), key=lambda key: -row.doubts[key]
    )
    return [_DOUBTS.get(key, f"`{key}`") for key in keys]


def scenarios(records: Sequence[Record]) -> list[str]:
    return [sentence for scenario in records[0].settings.scenarios if (sentence := _scenario(records, scenario))]


def _scenario(records: Sequence[Record], scenario: Scenario) -> str:
    """The places share their assumptions, so the ends of their ranges add up."""
    quoted = [(record, row) for record in without_totals(records) if (row := scenario_row(record, scenario.name))]
    rows = [row for record, row in quoted if not record.models[row.model].misfits]
    if quoted and not rows:
        return f"Scenario {_named(scenario)} has no answer, as the curve does not describe the counts."
    unchanged = sum(row.cases + row.averted.value for row in rows)
    if unchanged < _FEWEST_CASES:
        return f"Too few cases are expected to say what scenario {_named(scenario)} would do." * bool(rows)
    value, low, high = (sum(row.averted[end] for row in rows) for end in range(3))
    opening = f"Scenario {_named(scenario)}"
    where = f" in {share_of(rows, records)}" if len(records) > 1 else ""
    scope = f"the {_rounded(unchanged)} reported cases expected over {scenario.weeks} weeks{where}"
    if max(-low, high) < _NEGLIGIBLE * unchanged:
        return f"{opening} changes under 1% of {scope}, on every plausible fit."
    doubts = {key: sum(row.doubts.get(key, 0) for row in rows) for row in rows[:1] for key in row.doubts}
    hangs = hangs_on(rows[0].model_copy(update={"doubts": doubts}))
    verb, (least, most) = ("averts", (low, high)) if value >= 0 else ("adds", (-high, -low))
    sentence = (
        f"{opening} {verb} {_rounded(abs(value))} ({abs(value) / unchanged:.0%}) {'of' if value >= 0 else 'to'} "
        f"{scope}, with a range of {_rounded(least)} to {_rounded(most)}."
    )
    if high > unchanged:
        sentence += " The top of that range goes with a higher R, and so with more cases."
    if not hangs:
        return sentence
    if least * _UNSETTLED < most:
        return f"{sentence} The counts cannot settle this: the answer hangs on {listed(hangs)}."
    return f"{sentence} The range comes mostly from {listed(hangs)}."


def _named(scenario: Scenario) -> str:
    return (
        f"\N{LEFT DOUBLE QUOTATION MARK}{scenario.name}\N{RIGHT DOUBLE QUOTATION MARK} ({factors_in_words(scenario)})"
    )


def _rounded(cases: float) -> str:
    return number(round(float(f"{cases:.2g}")))
