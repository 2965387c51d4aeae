"""From an epidemic to the counts that are reported of it, and the counts that no epidemic in N people could give."""

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Trajectory, Values
from sisfit.settings.fit import LARGEST_N, FitSettings
from sisfit.settings.parameters import Range


def counted(trajectory: Trajectory, observe: str) -> Floats:
    """By week along the last axis, the cases that could be reported."""
    infections = trajectory.infections
    return np.maximum(
        infections[..., 1:] - infections[..., :-1] if observe == "incidence" else trajectory.infected[..., :-1], 0
    )


def counts_per_infected(values: Values, observe: str) -> float:
    """In a steady epidemic, new infections match recoveries. The settings may stand for the values."""
    return values.reported_fraction * (values.gamma if observe == "incidence" else 1)


def check_scale(series: Series, settings: FitSettings) -> None:
    """Refuse a series that N, or the setting of I0, cannot describe."""
    N, peak = series.N(settings), float(series.rates.max())
    fraction = "at_risk_fraction" + "'s `start`" * settings.is_free("at_risk_fraction")
    source = f"N = {N:,} ({fraction} {settings.at_risk_fraction:g} of {series.population:,.0f} people)"
    if N > LARGEST_N:
        raise InputError(f"{series.name}: {source} is above the limit of {LARGEST_N:,}. Lower at_risk_fraction.")
    per_infected, mean = counts_per_infected(settings, settings.observe), float(series.rates.mean())
    needed = max(peak / max(per_infected, settings.reported_fraction), 2)
    # An outbreak can outrun recoveries while it uses up the susceptible, but only for about half an infection's length.
    ceiling = per_infected * N
    if mean > ceiling and series.spans.lengths @ (series.rates > ceiling) * settings.gamma > 1:
        raise InputError(
            f"{series.name}: counts near {mean:,.0f} a week cannot stay above reported_fraction x gamma x N = "
            f"{ceiling:,.0f}, with {source}. "
            f"Raise at_risk_fraction well above {max(mean / per_infected, needed) / series.population:.2g}."
        )
    if needed > N:
        raise InputError(
            f"{series.name}: {source} cannot hold a count of {peak:,.0f}{' a week' * bool(series.edges)}. "
            f"Raise at_risk_fraction well above {needed / series.population:.2g}."
        )
    I0 = settings.parameters.of("I0")
    if I0 == "first":
        if series.observed[0] == 0:
            raise InputError(
                f"{series.name}: the count of {series.start_of(series.seen[0])} is 0, so `I0: first` starts no "
                "epidemic there. Use `I0: fit`."
            )
    elif (I0.min if isinstance(I0, Range) else I0) > N:
        raise InputError(f"{series.name}: I0 is above {source}. Lower I0 or raise at_risk_fraction.")
