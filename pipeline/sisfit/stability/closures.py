"""The closures of SIS on a static network, as systems whose stability can be analysed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.models import closure, groups, mean_field, pairwise
from sisfit.models.adaptive.numerics import positive_roots
from sisfit.models.nimfa import Nimfa
from sisfit.networks.sources import network
from sisfit.settings.bifurcations import MOST_NIMFA_NODES
from sisfit.settings.dynamics import Dynamics
from sisfit.stability.system import EpidemicSystem, Parameters

_RESOLUTION_OF_A_SHARE = 1e-3


def static_system(model: str, parameters: Parameters, resolution: float) -> EpidemicSystem:
    if model == "groups":
        return _groups(int(parameters["H"]), int(parameters["M"]))
    if model == "pairwise":
        return _pairwise(resolution)
    return _one_equation(_closure_rate if model == "closure" else mean_field.rate, resolution)


def nimfa_system(source: Any) -> EpidemicSystem:
    """A state holds each node's chance of being infected."""
    graph = network(source)
    if graph.N > MOST_NIMFA_NODES:
        raise InputError(f"network: all eigenvalues are found at each step, so use at most {MOST_NIMFA_NODES} nodes.")
    if connected_components(graph.adjacency(), connection="strong")[0] > 1:
        raise InputError("network: some nodes cannot infect others, so each part has a threshold. Give one part.")

    def equations(**rates: float) -> Nimfa:
        return Nimfa(graph, Dynamics.model_validate(rates))

    # The equations are linear in the two rates.
    infection, recovery = equations(tau=1, gamma=0), equations(tau=0, gamma=1)

    def rates(state: Any, given: Parameters) -> Floats:
        y = np.array(state)
        return given["tau"] * infection.rates(y) + given["gamma"] * recovery.rates(y)

    def endemic(given: Parameters) -> list[Floats]:
        y = equations(**given).endemic_state
        return [y] if y.any() else []

    return EpidemicSystem(
        rates=rates,
        guesses=endemic,
        disease_free=lambda given: np.zeros(graph.N),
        infected=lambda state, given: state.sum(),
        analytic=True,
        resolution=_RESOLUTION_OF_A_SHARE,
    )


def _closure_rate(I: float, *, H: float, M: float, **others: float) -> float:
    return closure.rate(I, layers=[(1, H), (1, M)], **others)


def _one_equation(rate: Callable[..., float], resolution: float) -> EpidemicSystem:
    def endemic(given: Parameters) -> list[list[float]]:
        def growth(odds: float) -> float:
            I = given["N"] * odds / (1 + odds)
            return rate(I, **given) / I

        return [[given["N"] * odds / (1 + odds)] for odds in positive_roots(growth)]

    return EpidemicSystem(
        rates=lambda state, given: [rate(state[0], **given)],
        guesses=endemic,
        disease_free=lambda given: np.zeros(1),
        resolution=resolution,
        has_corners=True,
    )


def _pairwise(resolution: float) -> EpidemicSystem:
    """A state is (I, SI, II). SS follows from the number of links."""

    def rates(state: Any, given: Parameters) -> tuple[float, ...]:
        I, SI, II = state
        return pairwise.rates((I, SI, II, given["n"] * given["N"] - 2 * SI - II), **given)[:3]

    def endemic(given: Parameters) -> list[list[float]]:
        if given["tau"] == 0:
            return []
        # At rest SI = b I, SS = b n S / (n - 1) and II = I + b (n - 1) I^2 / (n S), so link counts fix I / S.
        N, n, b = given["N"], given["n"], given["gamma"] / given["tau"]
        odds = np.roots([b * (n - 1) / n, 2 * b + 1 - n, b * n / (n - 1) - n]).real.max()
        I = N * odds / (1 + odds)
        return [[I, b * I, I + b * (n - 1) * I * odds / n]] if odds > 0 else []

    return EpidemicSystem(rates=rates, guesses=endemic, disease_free=lambda given: np.zeros(3), resolution=resolution)


def _groups(H: int, M: int) -> EpidemicSystem:
    """A state is h_1 ... h_H and m_1 ... m_M. The shares with nobody infected make up each layer's total."""

    def rates(state: Floats, given: Parameters) -> Floats:
        home, work = state[:H], state[H:]
        full = np.concatenate([[1 - home.sum()], home, [1 - work.sum()], work])
        change = groups.rates(full, tau=given["tau"], gamma=given["gamma"], c=given["c"], H=H, M=M)
        return np.concatenate([change[1 : H + 1], change[H + 2 :]])

    def endemic(given: Parameters) -> list[Floats]:
        ratio, c = given["tau"] / given["gamma"], given["c"]

        def round_trip(pressure: float) -> tuple[list[float], float]:
            home, from_home = _group_at_rest(H, ratio, c, pressure)
            work, from_work = _group_at_rest(M, ratio, c, from_home)
            return home + work, from_work / pressure - 1

        return [np.array(round_trip(root)[0]) for root in positive_roots(lambda pressure: round_trip(pressure)[1])]

    return EpidemicSystem(
        rates=rates,
        guesses=endemic,
        disease_free=lambda given: np.zeros(H + M),
        infected=lambda state, given: given["N"] * float(state[:H] @ np.arange(1, H + 1)) / H,
        resolution=_RESOLUTION_OF_A_SHARE,
        has_corners=True,
    )


def _group_at_rest(size: int, ratio: float, c: float, pressure: float) -> tuple[list[float], float]:
    """The shares with 1 to `size` infected under an outside pressure, and the pressure that they exert; gamma = 1."""
    shares, susceptible, spread = [1.0], 0.0, 0.0
    for k in range(size):
        if shares[k] > 1e100:
            shares, susceptible, spread = [share / 1e100 for share in shares], susceptible / 1e100, spread / 1e100
        inside = ratio * min(k, c)
        susceptible += (size - k) * shares[k]
        spread += (size - k) * inside * shares[k]
        shares.append((size - k) * (inside + pressure) * shares[k] / (k + 1))
    total = sum(shares)
    return [share / total for share in shares[1:]], spread / susceptible
