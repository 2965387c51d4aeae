"""What is kept of a fit to evidence. Reading it needs no numerical library."""

from pydantic import BaseModel, ConfigDict

# Twice the drop in log-likelihood at the ends of a 95% interval: chi-squared, with one degree of freedom.
CRITICAL = 3.841458820694124
DOUBTFUL = 0.01  # a p-value below which a finding is made
COUNTS = "counts"  # the name of the weekly counts among the sources
Ranged = tuple[float, float | None, float | None]  # a value and its interval, if it was fitted


class Stored(BaseModel):
    model_config = ConfigDict(extra="ignore", defer_build=True)


class SourceFit(Stored):
    """How one source of evidence compares with a fit."""

    term: str  # its name in the results
    kind: str
    about: str  # what it holds, in words
    notes: list[str] = []
    # A prior's median, a survey's positives, or a table's groups (a panel's visits) by their number of positives.
    observed: list[float]
    expected: list[float]
    deviance: float
    p_value: float = 1.0  # of the test that the fit describes it

    @property
    def totals(self) -> tuple[float, float]:
        """Observed and expected: for a table, its positives in all."""
        if self.kind in ("prevalence", "prior"):
            return self.observed[0], self.expected[0]
        observed, expected = (sum(k * n for k, n in enumerate(cells)) for cells in (self.observed, self.expected))
        return observed, expected


class Conflict(Stored):
    """Sources that no one fit suits."""

    p_value: float
    strained: list[str]  # the terms that the fit departs from most


class TableFit(SourceFit):
    estimates: dict[str, Ranged]
    undetermined: list[str]
    negative_log_likelihood: float
    sizes_vary: bool


class GroupRecord(Stored):
    """A fit of tables with no weekly counts: groups.json."""

    format_version: int = 1
    analysis: str = ""
    tables: list[TableFit]
    bounds: dict[str, tuple[float, float]]  # of the parameters that were fitted
    from_prior: list[str] = []  # those whose intervals the tables did little to narrow
    profile: list[tuple[float, float]] = []  # c, and the deviance above the best fit's
    unsaturated: float | None = None  # the same, with no saturation at all
    largest_c: float  # above which c changes nothing
    agreement: float = 1.0  # the p-value of the test that the tables share their parameters
