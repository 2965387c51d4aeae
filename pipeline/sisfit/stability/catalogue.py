"""The models that can be analysed by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sisfit.models.adaptive import sirs as adaptive_sirs
from sisfit.models.adaptive import sis as adaptive_sis
from sisfit.settings.bifurcations import (
    PARAMETERS,
    SIRS_CLOSURES,
    check_choices,
    check_parameters,
    checked_numbers,
    checked_range,
    known_closure,
    known_model,
    with_short_names,
    without_choices,
)
from sisfit.stability.system import EpidemicSystem, Family, Parameters, System

_RESOLUTION_PER_NODE = 1e-5


def family_of(
    model: str | System,
    parameters: Parameters,
    vary: Mapping[str, Any],
    closure: str | None = None,
    network: Any = None,
) -> Family:
    """A model with its parameters checked."""
    if not isinstance(model, System):
        parameters, closure = without_choices(model, parameters, closure)
    check_choices(model, len(vary), closure, network)
    ranges = {name: checked_range(ends) for name, ends in vary.items()}
    if isinstance(model, System):
        return Family(model, dict(parameters), ranges)

    fixed, ranges = checked_numbers("parameters", parameters), with_short_names(ranges)
    check_parameters(PARAMETERS[known_model(model)], fixed, ranges)
    resolution = _RESOLUTION_PER_NODE * (ranges["N"][0] if "N" in ranges else fixed.get("N", 1))
    if model == "adaptive_sis":
        return Family(_adaptive_sis(resolution), fixed, ranges)
    if model == "adaptive_sirs":
        return Family(_adaptive_sirs(resolution, known_closure(closure or SIRS_CLOSURES[0])), fixed, ranges)
    # These import numba and networkx, which the adaptive models should not wait for.
    from sisfit.stability.closures import nimfa_system, static_system

    return Family(nimfa_system(network) if model == "nimfa" else static_system(model, fixed, resolution), fixed, ranges)


def _adaptive_sis(resolution: float) -> EpidemicSystem:
    return EpidemicSystem(
        rates=lambda state, given: adaptive_sis.rates(state, **given),
        guesses=lambda given: adaptive_sis.endemic_states(**given),
        disease_free=lambda given: adaptive_sis.disease_free(**given),
        physical=lambda state, given: state[0] < given["N"] and state[3] > 0,
        chart=adaptive_sis.CHART,
        analytic=True,
        resolution=resolution,
    )


def _adaptive_sirs(resolution: float, closure: str) -> EpidemicSystem:
    return EpidemicSystem(
        rates=lambda state, given: adaptive_sirs.rates(state, closure=closure, **given),
        guesses=lambda given: adaptive_sirs.endemic_states(closure=closure, **given),
        disease_free=lambda given: np.zeros(len(adaptive_sirs.VARIABLES)),
        physical=lambda state, given: state[:2].sum() < given["N"] and state[2:].sum() < given["K"],
        chart=adaptive_sirs.CHART,
        analytic=True,
        resolution=resolution,
    )
