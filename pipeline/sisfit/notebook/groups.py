"""Tables of the infected in groups, from Python: fitting one, making one, and planning one."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from sisfit.errors import InputError, suggestion
from sisfit.evidence.chains import GroupRates
from sisfit.evidence.estimation import fit_tables
from sisfit.evidence.planning import groups_for, outside_for, synthetic_table
from sisfit.evidence.records import GroupRecord
from sisfit.evidence.results import group_rows
from sisfit.notebook.arguments import whole
from sisfit.report.evidence.findings import group_findings
from sisfit.settings.base import Number, OneOrMany, Section, validated
from sisfit.settings.evidence import KINDS, SIZE_OF, TABLE_KINDS, GroupSource
from sisfit.settings.parameters import GroupSize, Parameters, Positive, Rate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TESTS = 20_000_000


class GroupFit:
    """The result of `fit_groups`.

    Attributes:
        table: One row, with the columns of groups.csv.
        findings: What the table shows, in sentences.

    Example:
        >>> import pandas as pd, sisfit
        >>> couples = pd.DataFrame({"size": 2, "infected": [1, 2], "groups": [60, 40]})
        >>> sisfit.fit_groups(couples, "outbreaks").findings[0]
        'c is not determined: in a pair, ...'
    """

    def __init__(self, record: GroupRecord) -> None:
        self._record = record
        self.table = pd.DataFrame(group_rows(record)).drop(columns="analysis").set_index("term")
        self.findings = group_findings(record)

    def plot(self) -> "Figure":
        """The observed and fitted numbers infected, and the profile of c."""
        from sisfit.report.evidence.figure import group_figure
        from sisfit.report.style import shown_in_notebooks

        return shown_in_notebooks(group_figure(self._record))

    def __repr__(self) -> str:
        columns = ["tau", "c", "c_low", "c_high", "gamma", "outside", "undetermined"]
        return "\n".join([self.table[columns].to_string(float_format="{:.4g}".format), "", *self.findings])


def fit_groups(
    table: "str | Path | pd.DataFrame", kind: str, *, parameters: Mapping[str, Any] | None = None, **settings: Any
) -> GroupFit:
    """Fit tau, c and gamma to a table of the infected in groups, with no weekly counts.

    Args:
        table: A file or a DataFrame: tallies, a row per group, or a row per person.
        kind: `snapshot`, `panel` or `outbreaks`.
        parameters: Values, ranges or priors for tau, c and gamma, as for `fit`; and H or M, if the table has no sizes.
        **settings: Any of `sensitivity`, `found`, `size_exponent` and `layer`, as in the config's `evidence`.

    Returns:
        A `GroupFit`.

    Example:
        >>> import pandas as pd, sisfit
        >>> colds = pd.DataFrame({"size": 5, "infected": [1, 2, 3, 4, 5], "groups": [423, 131, 60, 36, 14]})
        >>> print(sisfit.fit_groups(colds, "outbreaks", parameters={"c": 2}).table.tau.round(4).item())
        0.1353
    """
    source = _source(kind, settings | {"table": table}, "fit_groups()")
    given = {} if parameters is None else parameters
    chosen = validated(Parameters, given, "fit_groups(): parameters")
    used = ("tau", "c", "gamma", SIZE_OF[source.layer])
    if unused := [name for name in given if name not in used]:
        raise InputError(f"fit_groups(): a {source.layer} table has no use for {unused[0]}. {suggestion('', used)}")
    return GroupFit(fit_tables([source], chosen))


class TrueRates(Section):
    tau: Rate
    c: Positive
    gamma: Rate = 1.0


class StudyDesign(Section):
    parameters: TrueRates
    size: Annotated[list[GroupSize], OneOrMany, Field(min_length=1)]
    prevalence: Annotated[Number, Field(gt=0, lt=1)] | None
    days: Annotated[list[Number], Field(min_length=2, max_length=1000)] | None
    within: Annotated[Number, Field(ge=0.001, lt=1)] = 0.2


def simulate_groups(
    parameters: Mapping[str, float],
    kind: str,
    *,
    groups: int,
    size: int | Sequence[int],
    prevalence: float | None = None,
    days: Sequence[float] | None = None,
    seed: int = 1,
    **settings: Any,
) -> pd.DataFrame:
    """Make a synthetic table that `fit_groups` takes as it is.

    Args:
        parameters: A number for each of tau and c, and for gamma unless it is 1.
        kind: `snapshot`, `panel` or `outbreaks`.
        groups: How many groups.
        size: Their size, or a list of sizes to take in turn.
        prevalence: The share of members who are infected. Outbreaks need none.
        days: The days of a panel's visits.
        seed: Seeds the draws.
        **settings: Any of `sensitivity`, `found` and `size_exponent`.

    Returns:
        A DataFrame: tallies, or for a panel a row per visit.

    Example:
        >>> import sisfit
        >>> table = sisfit.simulate_groups({"tau": 0.1, "c": 2}, "snapshot", groups=500, size=10, prevalence=0.1)
        >>> list(table), int(table.groups.sum())
        (['size', 'infected', 'groups'], 500)
    """
    given = {"parameters": parameters, "size": size, "prevalence": prevalence, "days": days}
    source, design, rates = _study(kind, given, settings, "simulate_groups()")
    if whole("groups", groups, 1) * len(design.days or [0]) * max(design.size) > _MOST_TESTS:
        raise InputError(f"simulate_groups(): that is over the limit of {_MOST_TESTS:,} tests. Ask for fewer.")
    rng = np.random.default_rng(whole("seed", seed, 0))
    made = synthetic_table(source, rates, np.resize(design.size, groups), design.days or [], rng)
    table = pd.DataFrame({"group": made.group + 1, "day": made.day, "size": made.size, "infected": made.infected})
    return table if kind == "panel" else table.groupby(["size", "infected"]).size().reset_index(name="groups")


def groups_needed(
    parameters: Mapping[str, float],
    kind: str,
    *,
    size: int | Sequence[int],
    prevalence: float | None = None,
    days: Sequence[float] | None = None,
    within: float = 0.2,
    **settings: Any,
) -> float:
    """How many groups a study needs to determine c.

    Args:
        parameters: The values supposed true, as for `simulate_groups`.
        kind: `snapshot`, `panel` or `outbreaks`.
        size: The groups' size, or a list of sizes that are equally common.
        prevalence: The share of members who are infected. Outbreaks need none.
        days: The days of a panel's visits.
        within: How far from c, as a share of it, the ends of its 95% interval may lie.
        **settings: Any of `sensitivity`, `found` and `size_exponent`.

    Returns:
        The number at which a typical study is that precise, or `inf` if none is.

    Example:
        >>> import sisfit
        >>> sisfit.groups_needed({"tau": 0.1, "c": 2}, "snapshot", size=3, prevalence=0.1)
        inf
    """
    given = {"parameters": parameters, "size": size, "prevalence": prevalence, "days": days, "within": within}
    source, design, rates = _study(kind, given, settings, "groups_needed()")
    return groups_for(source, rates, np.array(design.size), design.days or [], design.within)


def _source(kind: Any, settings: Mapping[str, Any], caller: str) -> GroupSource:
    if kind not in TABLE_KINDS:
        raise InputError(f"{caller}: unknown kind {kind!r}. {suggestion(str(kind), TABLE_KINDS)}")
    source = validated(KINDS[kind], {**settings, "kind": kind}, caller)
    assert isinstance(source, GroupSource)
    return source


def _study(
    kind: str, given: Mapping[str, Any], settings: Mapping[str, Any], caller: str
) -> tuple[GroupSource, StudyDesign, GroupRates]:
    source = _source(kind, {**settings, "table": "synthetic"}, caller)
    plain = {key: list(each) if isinstance(each, range | np.ndarray) else each for key, each in given.items()}
    design = validated(StudyDesign, plain, caller)
    for key, needed in (("prevalence", kind != "outbreaks"), ("days", kind == "panel")):
        if needed == (getattr(design, key) is None):
            raise InputError(f"{caller}: the kind `{kind}` {'needs' if needed else 'has no use for'} `{key}`.")
    if design.days and np.diff(design.days).min() <= 0:
        raise InputError(f"{caller}: days must rise, as in [0, 7, 14].")
    if source.size_exponent == "fit":
        raise InputError(f"{caller}: give `size_exponent` as a number.")
    rates = GroupRates(**dict(design.parameters), size_exponent=source.size_exponent)
    outside = outside_for(design.prevalence, np.array(design.size), rates) if design.prevalence else 0.0
    return source, design, rates._replace(outside=outside)
