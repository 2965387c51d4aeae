"""An entry of `studies` whose `dynamics.kind` starts with `adaptive_`: links change while the epidemic runs."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sisfit.errors import InputError, suggestion
from sisfit.settings.base import OneOrMany, Section
from sisfit.settings.bifurcations import SIRS_CLOSURES, Closure, with_short_names
from sisfit.settings.dynamics import Rate
from sisfit.settings.studies import Run, Setting, Study

MOST_NODES = {"adaptive_sis": 5_000, "adaptive_sirs": 1_000_000, "adaptive_two_node": 2}
_METHODS = {
    "adaptive_sis": ("simulator", "pairwise"),
    "adaptive_sirs": ("simulator", "pairwise"),
    "adaptive_two_node": ("master", "simulator"),
}
_MOST_RECORDS = 10_000_000
_MOST_EVENTS = 1e11


class _Adaptive(Section):
    p: Rate = Field(description="Rate of infection across one link.")
    r: Rate = Field(description="Rate of recovery.")

    def rates(self) -> dict[str, float]:
        return self.model_dump(exclude={"kind", "closure"})


class AdaptiveSis(_Adaptive):
    """SIS in which an absent link forms, and a present one breaks, at a rate set by the health of its ends."""

    kind: Literal["adaptive_sis"]
    alpha: Rate = Field(description="Rate at which an absent SS link forms; also spelled alpha_SS.")
    omega: Rate = Field(description="Rate at which an SI link breaks; also spelled omega_SI.")
    alpha_SI: Rate = Field(0, description="Rate at which an absent SI link forms.")
    alpha_II: Rate = Field(0, description="Rate at which an absent II link forms.")
    omega_II: Rate = Field(0, description="Rate at which an II link breaks.")
    omega_SS: Rate = Field(0, description="Rate at which an SS link breaks.")

    def events_per_time(self, N: int) -> float:
        return self.r * N + max(self.alpha, self.alpha_SI, self.alpha_II) * N**2 / 2


class _WithImmunity(_Adaptive):
    q: Rate = Field(description="Rate at which immunity is lost.")
    w: Rate = Field(description="Rate at which a link from an infected to an uninfected node is given up.")

    def events_per_time(self, N: int) -> float:
        return min(self.r, self.q) * N


class AdaptiveSirs(_WithImmunity):
    """SIRS in which the uninfected move their links away from the infected."""

    kind: Literal["adaptive_sirs"]
    closure: Annotated[list[Closure], OneOrMany, Field(min_length=1)] = Field(
        [SIRS_CLOSURES[0]], description=f"One or more of {', '.join(SIRS_CLOSURES)}; `pairwise` gives a curve for each."
    )


class TwoNode(_WithImmunity):
    """SIRS on two nodes, whose link breaks at rate w while one is infected and forms at rate w while neither is."""

    kind: Literal["adaptive_two_node"]


def _known_kind(given: Any) -> Any:
    if isinstance(given, Mapping) and str(given.get("kind")) not in _METHODS:
        raise ValueError(f"unknown kind {given.get('kind')!r}. {suggestion(str(given.get('kind')), _METHODS)}")
    return with_short_names(given)


AdaptiveDynamics = Annotated[
    AdaptiveSis | AdaptiveSirs | TwoNode, Field(discriminator="kind"), BeforeValidator(_known_kind)
]


class AdaptiveOnly(Section):
    """Validates dynamics that are given outside a study."""

    dynamics: AdaptiveDynamics


class AdaptiveRun(Run):
    """All that a method needs besides the network at t = 0."""

    dynamics: AdaptiveDynamics = Field(description="The kind of epidemic, and its rates.")  # type: ignore[assignment]

    @model_validator(mode="after")
    def _asks_only_for_totals(self) -> Self:
        if self.by_node or self.joint:
            key = "by_node" if self.by_node else "joint"
            raise ValueError(f"{key}: an adaptive study records totals only. Remove it.")
        if len(self.time_points()) * self.replicates > _MOST_RECORDS:
            raise ValueError(f"times x replicates is over {_MOST_RECORDS:,}. Use fewer of either.")
        return self

    def check_methods(self) -> None:
        kind = self.dynamics.kind
        for method in self.methods:
            if method not in _METHODS[kind]:
                raise InputError(f"methods: {method} does not apply to {kind}. Use {' or '.join(_METHODS[kind])}.")

    def check_size(self, N: int) -> None:
        super().check_size(N)
        kind, simulated = self.dynamics.kind, "simulator" in self.methods
        if kind == "adaptive_two_node" and N != 2:
            raise InputError(f"network: {kind} needs 2 nodes, not {N:,}. Use {{kind: complete, N: 2}}.")
        if N < 2 or (simulated and MOST_NODES[kind] < N):
            raise InputError(f"network: {kind} is simulated on 2 to {MOST_NODES[kind]:,} nodes, not {N:,}. Change N.")
        if simulated and self.dynamics.events_per_time(N) * self.time_points()[-1] * self.replicates > _MOST_EVENTS:
            raise InputError(f"this may simulate over {_MOST_EVENTS:.0e} events. Lower `replicates`, `times` or N.")


class AdaptiveSetting(AdaptiveRun, Setting):
    """One run. The network is the one at t = 0."""

    def check(self) -> None:
        kind, shape = self.dynamics.kind, self.network.shape()
        self.check_methods()
        if shape.directed or (shape.largest or 0) > 2:
            raise InputError(f"network: {kind} needs a graph: pairs of nodes, without direction.")
        if kind == "adaptive_two_node" and self.network.redrawn:
            raise InputError(f"network: {kind} needs a fixed one, such as {{kind: complete, N: 2}}.")
        if shape.N is not None:
            self.check_size(shape.N)
        self._check_labels("infected", self.named_nodes()["infected"])


class AdaptiveStudy(AdaptiveSetting, Study):
    """A study with the usual keys, whose `methods` are `simulator` with `pairwise`, or for two nodes with `master`."""

    case_type = AdaptiveSetting

    def _respelled(self, keys: dict[str, Any]) -> dict[str, Any]:
        return with_short_names(keys)


def is_adaptive(dynamics: Any) -> bool:
    """Whether `dynamics`, as a user wrote it, asks for links that change."""
    return isinstance(dynamics, Mapping) and str(dynamics.get("kind")).startswith("adaptive")
