"""What spreads: each kind of epidemic as a table of transitions, and its rates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from sisfit.errors import suggestion
from sisfit.settings.base import Number, Section

Rate = Annotated[Number, Field(ge=0, le=1e9)]


@dataclass(frozen=True)
class Transitions:
    """Neighbours in I move a node from the first compartment, S, to the second. All other moves are spontaneous."""

    compartments: str
    moves: Mapping[str, tuple[str, str]]  # from a compartment: to which, and the name of the rate

    @property
    def infectious(self) -> int:
        return self.compartments.index("I")

    @property
    def successors(self) -> list[int]:
        """Where each compartment leads. One that is never left leads to itself."""
        later = [self.moves[name][0] if name in self.moves else name for name in self.compartments[1:]]
        return [1, *map(self.compartments.index, later)]


TABLES = {
    "si": Transitions("SI", {}),
    "sis": Transitions("SI", {"I": ("S", "gamma")}),
    "sir": Transitions("SIR", {"I": ("R", "gamma")}),
    "sirs": Transitions("SIR", {"I": ("R", "gamma"), "R": ("S", "waning")}),
    "seis": Transitions("SEI", {"E": ("I", "onset"), "I": ("S", "gamma")}),
    "seir": Transitions("SEIR", {"E": ("I", "onset"), "I": ("R", "gamma")}),
    "seirs": Transitions("SEIR", {"E": ("I", "onset"), "I": ("R", "gamma"), "R": ("S", "waning")}),
}


def _label_as_text(given: Any) -> Any:
    if given is None or isinstance(given, bool | list | Mapping):
        raise ValueError(f"{given!r:.40} is not a node's label. Put labels such as no, on and null in quotes.")
    if isinstance(given, float):
        raise ValueError(f"{given} may be a weight. Give weights under `weights`, or put this label in quotes.")
    return str(given)


Label = Annotated[str, BeforeValidator(_label_as_text)]


class Dynamics(Section):
    """A susceptible node is infected at rate tau x the sum over its hyperedges of weight x min(infected members, c)."""

    kind: Literal["si", "sis", "sir", "sirs", "seis", "seir", "seirs"] = Field(
        "sis", description="The compartments, in the order that a node passes through them."
    )
    tau: Rate = Field(description="Rate of infection by one infected fellow member.")
    gamma: Rate = Field(1.0, description="Rate of recovery. `si` has none.")
    c: Annotated[Number, Field(gt=0)] | None = Field(
        None, description="A hyperedge's pressure stops growing at this many infected. Without it, it never stops."
    )
    onset: Rate | None = Field(None, description="Rate from E to I, for `seis`, `seir` and `seirs`.")
    waning: Rate | None = Field(None, description="Rate from R to S, for `sirs` and `seirs`.")
    gamma_by_node: dict[Label, Rate] = Field({}, description="Nodes that recover at a rate other than `gamma`.")

    @field_validator("kind", mode="before")
    @classmethod
    def _known_kind(cls, given: Any) -> str:
        if str(given).lower() not in TABLES:
            raise ValueError(f"unknown kind {given!r}. {suggestion(str(given), TABLES)}")
        return str(given).lower()

    @field_validator("c", mode="before")
    @classmethod
    def _infinity_is_no_saturation(cls, given: Any) -> Any:
        return None if given == math.inf else given

    @model_validator(mode="after")
    def _rates_fit_the_table(self) -> Self:
        used = {rate: f"{source} to {target}" for source, (target, rate) in self.table.moves.items()}
        for name in ("onset", "waning"):
            if name in used and getattr(self, name) is None:
                raise ValueError(f"{self.kind} needs `{name}`, the rate from {used[name]}. Add it.")
            if name not in used and getattr(self, name) is not None:
                raise ValueError(f"{self.kind} has no `{name}`. Remove it, or change `kind`.")
        if "gamma" not in used and (self.gamma_by_node or self.gamma not in (0, 1)):
            raise ValueError("nobody recovers in si. Remove `gamma` and `gamma_by_node`, or change `kind`.")
        return self

    @property
    def table(self) -> Transitions:
        return TABLES[self.kind]

    @property
    def cap(self) -> float:
        """c, or infinity where nothing saturates."""
        return math.inf if self.c is None else self.c

    def exit_rates(self) -> list[float]:
        """The rate of leaving each compartment spontaneously."""
        moves = self.table.moves
        return [getattr(self, moves[name][1]) if name in moves else 0.0 for name in self.table.compartments]
