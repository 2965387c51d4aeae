"""What tables of groups show by themselves, in plain sentences."""

from sisfit.evidence.records import CRITICAL, DOUBTFUL, GroupRecord, Ranged, TableFit
from sisfit.report.fits.findings.wording import listed, named, p_value
from sisfit.report.numbers import number


def group_findings(record: GroupRecord) -> list[str]:
    return [
        *_saturation(record),
        *_rates(record),
        *(each for table in record.tables for each in _own(record, table)),
        *_limits(record),
        *_cautions(record),
        *(" ".join([f"{named(table.term)} has {table.about}.", *table.notes]) for table in record.tables),
    ]


def _told(estimate: Ranged) -> str:
    value, low, high = estimate
    return number(value) + ("" if low is None else f" (95% interval {number(low)} to {number(high)})")


def _saturation(record: GroupRecord) -> list[str]:
    value, low, high = c = record.tables[0].estimates["c"]
    if low is None or high is None:
        return []
    if "c" in record.from_prior:
        return [f"c is {_told(c)}, by its prior: the groups add little."]
    if record.largest_c <= 1:
        return ["c is not determined: in a pair, no one has more than one infected fellow member."]
    against = f"Without saturation the deviance is {number(record.unsaturated)} higher"
    if record.unsaturated is not None and record.unsaturated > CRITICAL:
        edge = ", its lower bound" if value == record.bounds["c"][0] else ""
        verb = "is only loosely bounded, at" if "c" in record.tables[0].undetermined else "is"
        interval = f"(95% interval {number(low)} to {number(high)})"
        return [f"Risk saturates: c {verb} {number(value)}{edge} {interval}. {against}."]
    if low > record.bounds["c"][0]:
        return [f"c is at least {number(low)}, with no upper bound: these groups give no sign that risk saturates."]
    return ["c is not determined: these groups allow any value. `sisfit.groups_needed` says how many would do."]


def _rates(record: GroupRecord) -> list[str]:
    first = record.tables[0]
    tau, gamma = first.estimates["tau"], first.estimates["gamma"]
    pair = ", in a pair" if first.estimates["size_exponent"][0] else ""
    if gamma == (1, None, None) and all(table.kind != "panel" for table in record.tables):
        return [f"tau / gamma is {_told(tau)}{pair}. With no time in the table, gamma is taken as 1."]
    origin = ", by its prior" if "gamma" in record.from_prior else ", as given" if gamma[1] is None else ""
    return [f"Per week, tau is {_told(tau)}{pair} and gamma is {_told(gamma)}{origin}."]


def _own(record: GroupRecord, table: TableFit) -> list[str]:
    labels = {"outside": "The rate of infection from outside a group", "H": "H", "M": "M"}
    labels["size_exponent"] = "The power of (size - 1) that scales tau"
    where = f" in `{table.term}`" if len(record.tables) > 1 else ""
    said = [
        f"{label}{where} is {_told(table.estimates[name])}."
        for name, label in labels.items()
        if name in table.estimates and table.estimates[name][1] is not None
    ]
    if table.p_value < DOUBTFUL:
        said.append(
            f"{named(table.term)} departs from the fit ({p_value(table.p_value)}), so the intervals are too narrow."
        )
    return said


def _limits(record: GroupRecord) -> list[str]:
    said = []
    if loose := list(dict.fromkeys(name for table in record.tables for name in table.undetermined if name != "c")):
        said.append(f"The groups do not determine {listed(loose)}.")
    for name, (value, _, _) in record.tables[0].estimates.items():
        if name in ("tau", "gamma", "H", "M") and name not in loose and value in record.bounds.get(name, ()):
            said.append(f"{name} is at its bound of {number(value)}. Widen its range under `parameters`.")
    if record.agreement < DOUBTFUL:
        said.append(
            f"The tables disagree ({p_value(record.agreement)}): no one tau, c and gamma suits them all, and the "
            "values here are a compromise. Fit each by itself."
        )
    return said


def _cautions(record: GroupRecord) -> list[str]:
    low = record.tables[0].estimates["c"][1]
    if low is None or record.unsaturated is None:
        return []
    said = []
    unscaled = any(table.sizes_vary and table.estimates["size_exponent"] == (0, None, None) for table in record.tables)
    if record.unsaturated > CRITICAL and unscaled:
        said.append("A rate that falls with group size can pass for saturation. Check with `size_exponent: fit`.")
    if low > record.bounds["c"][0]:
        said.append("Groups that differ in risk can pass for a higher c.")
    return said
