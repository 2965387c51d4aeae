"""The words that let a figure be read alone: what the variants share, and what sets each apart."""

import re
from collections.abc import Sequence
from typing import Any

from sisfit.settings.networks import Edges, File
from sisfit.settings.studies import Placement, Setting
from sisfit.studies.solution import Outcome

_MOST_LISTED = 4


def shared_setting(outcomes: Sequence[Outcome]) -> str:
    """Such as "sis, tau = 1, gamma = 1; network: cycle, N = 6; from node 1"."""
    settings = [outcome.setting for outcome in outcomes if outcome.setting]
    if not settings:
        return ""
    dynamics, start = (_common([describe(one) for one in settings]) for describe in (_dynamics, _start))
    network = _common(
        [_network(one) | {"N": f"N = {outcome.reference.N:,}"} for one, outcome in zip(settings, outcomes, strict=True)]
    )
    parts = [", ".join(dynamics), f"network: {', '.join(network)}" * bool(network), *start]
    if any(solution.quantiles for outcome in outcomes for solution in outcome.solutions):
        parts.append(f"{settings[0].replicates:,} runs")
    if any(solution.method == "stepped" for outcome in outcomes for solution in outcome.solutions):
        parts.append(f"dt = {settings[0].dt:g}")
    return "; ".join(filter(None, parts))


def particulars(outcome: Outcome, outcomes: Sequence[Outcome]) -> str:
    """The rates and the start in which a variant differs from some other, unless its name speaks of them."""
    settings = [one.setting for one in outcomes if one.setting]
    if not outcome.setting:
        return ""
    shared = _common([_dynamics(one) | _start(one) for one in settings])
    own = _dynamics(outcome.setting) | _start(outcome.setting)
    return ", ".join(
        words for key, words in own.items() if words not in shared and not re.search(rf"\b({key})\b", outcome.variant)
    )


def _common(described: list[dict[str, str]]) -> list[str]:
    return [words for key, words in described[0].items() if all(other.get(key) == words for other in described)]


def _dynamics(setting: Setting) -> dict[str, str]:
    dynamics = setting.dynamics
    fields = type(dynamics).model_fields
    words = {"kind": dynamics.kind} | {
        key: f"{key} = {value:g}"
        for key, value in dynamics.model_dump().items()
        if isinstance(value, float) and (value or fields[key].default != 0) and (key, dynamics.kind) != ("gamma", "si")
    }
    return words | (
        {"gamma_by_node": "some nodes with their own gamma"} if getattr(dynamics, "gamma_by_node", 0) else {}
    )


def _network(setting: Setting) -> dict[str, str]:
    network = setting.network
    if isinstance(network, File):
        return {"kind": re.split(r"[/\\]", network.path)[-1]}
    if isinstance(network, Edges):
        return {"kind": f"{len(network.edges):,} given edges"}
    keys = network.model_dump(exclude={"kind", "seed", "clique_expansion"}, exclude_none=True)
    words = {"kind": network.kind} | {key: f"{key} = {_listed(value)}" for key, value in keys.items()}
    return words | ({"clique_expansion": "as a weighted graph"} if network.clique_expansion else {})


def _start(setting: Setting) -> dict[str, str]:
    infected = setting.infected
    if isinstance(infected, list):
        words = f"node{'s' * (len(infected) > 1)} {_listed(infected)}" if infected else "nobody"
    elif not isinstance(infected, Placement):
        words = f"{infected:g} at random"
    elif isinstance(infected.probability, float):
        words = f"a chance of {infected.probability:g} at each node"
    elif infected.probability is not None:
        words = "a given chance at each node"
    else:
        end = "highest" if infected.highest_degree else "lowest"
        count = infected.highest_degree or infected.lowest_degree
        words = f"the {'node' if count == 1 else f'{count} nodes'} of {end} degree"
    return {"from|infected": f"from {words}"}


def _listed(value: Any) -> str:
    items = [
        item if isinstance(item, str) else f"{item:.10g}" for item in (value if isinstance(value, list) else [value])
    ]
    return ", ".join(items[:_MOST_LISTED]) + ", \N{HORIZONTAL ELLIPSIS}" * (len(items) > _MOST_LISTED)
