"""From an epidemic to the counts that are reported of it, and the counts that no epidemic in N people could give."""

from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.fitting.series import Series
from sisfit.settings.fit import LARGEST_N, FitSettings
from sisfit.settings.parameters import Range


def counted(infected: Any, infections: Any, settings: FitSettings) -> Floats:
    """Expected counts before any holiday, from the course at the weeks' boundaries along the last axis."""
    cases = np.diff(infections) if settings.observe == "incidence" else infected[..., :-1]
    return settings.reported_fraction * np.maximum(cases, 0)


def counts_per_infected(settings: FitSettings) -> float:
    """In a steady epidemic, new infections match recoveries."""
    return settings.reported_fraction * (settings.gamma if settings.observe == "incidence" else 1)


def check_scale(series: Series, settings: FitSettings) -> None:
    """Refuse a series that N, or the setting of I0, cannot describe."""
    N, peak = series.N(settings), float(series.observed.max())
    source = f"N = {N:,} (at_risk_fraction {settings.at_risk_fraction:g} of {series.population:,.0f} people)"
    if N > LARGEST_N:
        raise InputError(f"{series.name}: {source} is above the limit of {LARGEST_N:,}. Lower at_risk_fraction.")
    per_infected, mean = counts_per_infected(settings), float(series.observed.mean())
    needed = max(peak / max(per_infected, settings.reported_fraction), 2)
    if needed > N:
        raise InputError(
            f"{series.name}: {source} cannot hold a count of {peak:,.0f}. "
            f"Raise at_risk_fraction well above {needed / series.population:.2g}."
        )
    # An outbreak can outrun recoveries while it uses up the susceptible, but only for about half an infection's length.
    ceiling = per_infected * N
    if mean > ceiling and np.sum(series.observed > ceiling) * settings.gamma > 1:
        raise InputError(
            f"{series.name}: counts near {mean:,.0f} a week cannot stay above reported_fraction x gamma x N = "
            f"{ceiling:,.0f}, with {source}. "
            f"Raise at_risk_fraction well above {mean / per_infected / series.population:.2g}."
        )
    I0 = settings.parameters.of("I0")
    if I0 == "first":
        if series.observed[0] == 0:
            raise InputError(
                f"{series.name}: the count of {series.sunday(series.seen[0])} is 0, so `I0: first` starts no epidemic "
                "there. Use `I0: fit`."
            )
    elif (I0.min if isinstance(I0, Range) else I0) > N:
        raise InputError(f"{series.name}: I0 is above {source}. Lower I0 or raise at_risk_fraction.")
