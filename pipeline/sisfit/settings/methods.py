"""The methods of a study, and where each applies."""

import math
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator

from sisfit.errors import InputError, suggestion
from sisfit.settings.dynamics import Dynamics
from sisfit.settings.networks import Shape

# From the most exact to the least.
METHODS = (
    "master", "simulator", "stepped", "sir_blocks", "sir_pairs", "groups", "pairwise", "nimfa", "closure", "mean_field",
    "nimfa_averaged",
)  # fmt: skip
MOST_MASTER_STATES = 2**20
MOST_CLIQUE_IN_BLOCK = 10

_ONLY_FOR = {
    **dict.fromkeys(["groups", "pairwise", "nimfa", "nimfa_averaged", "closure"], "sis"),
    **dict.fromkeys(["sir_blocks", "sir_pairs"], "sir"),
}
_NEED_A_GRAPH = {"sir_blocks", "sir_pairs", "pairwise", "nimfa", "nimfa_averaged", "mean_field"}
_NEED_ONE_GAMMA = {"groups", "pairwise", "closure", "mean_field", "nimfa_averaged"}
_NEED_NO_DIRECTION = {"pairwise", "closure"}


def _known_method(given: Any) -> Any:
    if given not in METHODS:
        raise ValueError(f"unknown method {given!r}. {suggestion(str(given), METHODS)}")
    return given


Method = Annotated[str, BeforeValidator(_known_method)]


def check_method(method: str, shape: Shape, dynamics: Dynamics) -> None:
    """Refuse a method that does not apply, and list those that do."""
    if obstacle := _obstacle(method, shape, dynamics):
        raise refusal(method, obstacle, shape, dynamics)


def refusal(method: str, obstacle: str, shape: Shape, dynamics: Dynamics) -> InputError:
    others = [other for other in METHODS if other != method and not _obstacle(other, shape, dynamics)]
    if "master" in others and not _master_surely_fits(shape, dynamics):
        others.remove("master")
    return InputError(f"{method} does not apply: {obstacle}. Methods that do: {', '.join(others)}.")


def master_states(class_sizes: Iterable[int], compartments: int) -> int:
    """The states left when only the counts within each set of interchangeable nodes matter."""
    return math.prod(math.comb(size + compartments - 1, size) for size in class_sizes)


def master_limit(dynamics: Dynamics) -> str:
    nodes = int(math.log(MOST_MASTER_STATES + 1, len(dynamics.table.compartments)))
    return (
        f"it holds {MOST_MASTER_STATES:,} states, which for {dynamics.kind} is {nodes} nodes, "
        "or more only if most are interchangeable, as in a complete graph"
    )


def _master_surely_fits(shape: Shape, dynamics: Dynamics) -> bool:
    if shape.N is None:
        return False
    sets = shape.interchangeable or ()
    alone = min(shape.N - sum(sets), MOST_MASTER_STATES.bit_length())
    return master_states([*sets, *[1] * alone], len(dynamics.table.compartments)) <= MOST_MASTER_STATES


def _obstacle(method: str, shape: Shape, dynamics: Dynamics) -> str | None:
    if _ONLY_FOR.get(method, dynamics.kind) != dynamics.kind:
        return f"it is a model of {_ONLY_FOR[method]}, not of {dynamics.kind}"
    if method == "groups" and not shape.two_layer:
        return "it needs a network of kind two_layer"
    if method in _NEED_A_GRAPH and shape.largest is not None and dynamics.cap < shape.largest - 1:
        return f"it is a model of graphs, and hyperedges of {shape.largest} nodes saturate at c = {dynamics.cap:g}"
    if method in _NEED_ONE_GAMMA and dynamics.gamma_by_node:
        return "it needs one gamma for all nodes"
    if method in _NEED_NO_DIRECTION and shape.directed:
        return "it needs a network without direction"
    if method == "master" and shape.interchangeable is not None and not _master_surely_fits(shape, dynamics):
        return master_limit(dynamics)
    if method == "sir_blocks" and shape.clique > MOST_CLIQUE_IN_BLOCK:
        return f"{shape.clique:,} nodes that all meet need too many equations"
    return None
