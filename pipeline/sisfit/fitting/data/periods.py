"""The dates of a series' periods, past its end too. Reading results needs this, so it uses no numerical library."""

from collections.abc import Sequence
from datetime import date, timedelta


def period_start(first_week: date, edges: Sequence[date], index: int) -> date:
    """Without edges, the periods are weeks. After the last edge they go on in months or in days, as the last did."""
    if not edges:
        return first_week + timedelta(weeks=int(index))
    if index < len(edges):
        return edges[index]
    (before, last), beyond = edges[-2:], int(index) - len(edges) + 1
    if before.day != last.day or last.day > 28:
        return last + beyond * (last - before)
    months = last.month - 1 + beyond * (12 * (last.year - before.year) + last.month - before.month)
    return last.replace(year=last.year + months // 12, month=months % 12 + 1)


def sunday_before(day: date) -> date:
    """Or the day itself, if it is one."""
    return day - timedelta(days=(day.weekday() + 1) % 7)
