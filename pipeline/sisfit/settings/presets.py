"""Named sets of assumptions. docs/realtime.md gives each one's source."""

from collections.abc import Mapping
from typing import Any

from sisfit.errors import suggestion

PRESETS: dict[str, dict[str, Any]] = {
    "gonorrhea": {
        # Kreisel et al. (Sexually Transmitted Diseases, 2021) estimate 209,000 prevalent and 1.57 million new
        # infections at ages 15-39 in the US in 2018.
        "gamma": 0.14,  # new infections a week, over prevalent ones
        "reported_fraction": 0.33,  # cases reported at those ages, over new infections
        "observe": "incidence",
        "at_risk_fraction": 0.05,
        "seasons": True,
        "drift": True,
        "holidays": "US",
        "settled": True,
        "parameters": {"imports": 0.00001},
    }
}


def with_preset(given: Any) -> Any:
    """The settings, with their preset's value for each key that they leave out."""
    if not isinstance(given, Mapping) or given.get("preset") is None:
        return given
    name = str(given["preset"]).strip().lower().replace("rrhoea", "rrhea")
    if name not in PRESETS:
        raise ValueError(f"unknown preset {given['preset']!r}. {suggestion(name, PRESETS)}")
    return overlaid(PRESETS[name], {**given, "preset": name})


def overlaid(inherited: Any, own: Any) -> Any:
    """`own`, with the keys of `inherited` that it lacks, at every depth."""
    if not (isinstance(inherited, Mapping) and isinstance(own, Mapping)):
        return own
    return {**inherited, **{key: overlaid(inherited.get(key), value) for key, value in own.items()}}
