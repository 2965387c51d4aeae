"""A study's network: a generator and its parameters, a list of edges, or a file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from sisfit.errors import suggestion
from sisfit.settings.base import Number, OneOrMany, Section, Whole
from sisfit.settings.dynamics import Label

MOST_NODES = 10_000_000
MOST_MEMBERSHIPS = 50_000_000
# networkx holds these graphs as Python objects while it draws them.
_MOST_DRAWN_EDGES = 5_000_000
_MOST_M_FOR_CLIQUES = 20

Count = Annotated[Whole, Field(ge=1, le=MOST_NODES)]


@dataclass(frozen=True)
class Shape:
    """What decides which methods apply to a network. None stands for what only building it would tell."""

    N: int | None = None
    largest: int | None = None  # the size of the largest hyperedge
    directed: bool = False
    two_layer: bool = False
    interchangeable: tuple[int, ...] | None = None  # sizes of the sets of interchangeable nodes, other than 1
    clique: int = 0  # at least this many nodes all meet one another


class _Network(Section):
    clique_expansion: bool = Field(False, description="Replace each hyperedge by the pairs of its members.")

    def shape(self) -> Shape:
        shape = self._shape()
        shape = replace(shape, clique=max(shape.clique, shape.largest or 0))
        return replace(shape, largest=2, two_layer=False) if self.clique_expansion else shape

    def _shape(self) -> Shape:
        return Shape()

    @property
    def redrawn(self) -> bool:
        """Whether each replicate has a network of its own."""
        return False


class Edges(_Network):
    kind: Literal["edges"]
    edges: list[Annotated[list[Label], Field(min_length=1)]] = Field(description="The members of each hyperedge.")
    weights: list[Annotated[Number, Field(ge=0)]] | None = Field(None, description="A weight for each hyperedge.")
    nodes: list[Label] = Field([], description="Further nodes, which belong to no hyperedge.")
    directed: bool = Field(False, description="Each edge is a pair, and only its first node infects its second.")

    @model_validator(mode="after")
    def _edges_are_sound(self) -> Self:
        if not self.labels():
            raise ValueError("there are no nodes. List some `edges`, such as [[1, 2], [2, 3]].")
        if self.weights is not None and len(self.weights) != len(self.edges):
            raise ValueError(f"there are {len(self.edges)} edges but {len(self.weights)} weights. Give one for each.")
        for position, edge in enumerate(self.edges, start=1):
            if len(set(edge)) < len(edge):
                raise ValueError(f"edge {position} names a node twice. Name it once; weights go under `weights`.")
            if self.directed and len(edge) != 2:
                raise ValueError(f"edge {position} is directed, so it must be a pair: [source, target].")
        return self

    def labels(self) -> set[str]:
        return set(self.nodes).union(*self.edges)

    def _shape(self) -> Shape:
        return Shape(len(self.labels()), max(map(len, self.edges), default=0), self.directed)


class File(_Network):
    kind: Literal["file"]
    path: str = Field(min_length=1, description="An edge list, with a hyperedge on each line; GraphML; GML; or HIF.")
    format: Literal["hyperedges", "adjacency_list", "contacts"] | None = Field(
        None, description="What each line of a plain text file holds, where the file does not show it."
    )
    weighted: bool | None = Field(None, description="Whether lines end in a weight; elsewhere, whether to use any.")
    directed: bool = Field(False, description="Each line of an edge list is a pair: a source, then its target.")
    header: bool | None = Field(None, description="Whether an edge list's first line names its columns.")
    repeats: Literal["add", "once"] | None = Field(None, description="What an edge that is listed again means.")
    exact_labels: bool = Field(False, description="Labels as alike as `Ann` and `ANN`, or 7 and 07, are two nodes.")

    def _shape(self) -> Shape:
        return Shape(directed=self.directed)


class Generated(_Network):
    N: Count = Field(description="The number of nodes. They are labelled from 1.")

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if obstacle := self._obstacle():
            raise ValueError(obstacle)
        if self._memberships() > MOST_MEMBERSHIPS:
            raise ValueError(f"this network has over {MOST_MEMBERSHIPS:,} memberships. Use a smaller N.")
        return self

    def _obstacle(self) -> str | None:
        return None

    def _memberships(self) -> float:
        return 2 * self.N

    def _shape(self) -> Shape:
        return Shape(self.N, 2, interchangeable=())


class Random(Generated):
    seed: Annotated[Whole, Field(ge=0)] | None = Field(
        None, description="Draw one network from this seed and keep it. Without it, each replicate draws its own."
    )

    @property
    def redrawn(self) -> bool:
        return self.seed is None


class TwoLayer(Random):
    kind: Literal["two_layer"]
    H: Annotated[Whole, Field(ge=1, le=30_000)] = Field(description="The size of a household.")
    M: Annotated[Whole, Field(ge=1, le=30_000)] = Field(description="The size of a workplace.")

    def _obstacle(self) -> str | None:
        return "H and M cannot exceed N. Use smaller groups." if max(self.H, self.M) > self.N else None

    def _shape(self) -> Shape:
        return Shape(self.N, max(self.H, self.M), two_layer=True, interchangeable=())


class Configuration(Random):
    kind: Literal["configuration"]
    degrees: Annotated[list[Annotated[Whole, Field(ge=0)]], OneOrMany, Field(min_length=1)] = Field(
        description="Each node's number of hyperedges. A shorter list is repeated."
    )
    sizes: Annotated[list[Count], OneOrMany, Field(min_length=1)] = Field(
        description="Each hyperedge's size. The list is repeated until the memberships run out."
    )

    def _obstacle(self) -> str | None:
        if len(self.degrees) > self.N or max(self.sizes) > self.N:
            return "there cannot be more `degrees` than N, nor `sizes` above N. Raise N."
        if sum(self.sizes) > self._memberships():
            return f"the sizes add up to {sum(self.sizes)} but the degrees to {self._memberships()}. List fewer sizes."
        return None

    def _memberships(self) -> float:
        rounds, rest = divmod(self.N, len(self.degrees))
        return rounds * sum(self.degrees) + sum(self.degrees[:rest])

    def _shape(self) -> Shape:
        return Shape(self.N, max(self.sizes), interchangeable=())


class BarabasiAlbert(Random):
    kind: Literal["barabasi_albert", "barabasi_albert_cliques"]
    m: Count = Field(description="The edges that each new node brings.")

    def _obstacle(self) -> str | None:
        if self.kind == "barabasi_albert_cliques" and self.m > _MOST_M_FOR_CLIQUES:
            return f"above m = {_MOST_M_FOR_CLIQUES} there are too many cliques to list. Use a smaller m."
        return "m must be less than N." if self.m >= self.N else _too_many_to_draw(self.N * self.m)

    def _shape(self) -> Shape:
        return Shape(self.N, 2 if self.kind == "barabasi_albert" else None, interchangeable=())


class ErdosRenyi(Random):
    kind: Literal["erdos_renyi"]
    p: Annotated[Number, Field(ge=0, le=1)] | None = Field(None, description="The chance of each edge: G(n, p).")
    edges: Annotated[Whole, Field(ge=0)] | None = Field(None, description="The number of edges: G(n, m).")

    def _obstacle(self) -> str | None:
        if (self.p is None) == (self.edges is None):
            return "give either `p`, the chance of each edge, or `edges`, their number."
        pairs = self.N * (self.N - 1) // 2
        return f"{self.N} nodes have only {pairs} pairs. Use fewer `edges`." if (self.edges or 0) > pairs else None

    def _memberships(self) -> float:
        return 2 * (self.edges or 0) + (self.p or 0) * self.N * (self.N - 1)


class RandomRegular(Random):
    kind: Literal["random_regular"]
    degree: Count = Field(description="Each node's number of neighbours.")

    def _obstacle(self) -> str | None:
        if self.degree >= self.N or self.degree * self.N % 2:
            return "`degree` must be less than N, and N x degree must be even."
        return _too_many_to_draw(self.N * self.degree // 2)


class RandomTree(Random):
    kind: Literal["random_tree"]

    def _obstacle(self) -> str | None:
        return _too_many_to_draw(self.N)


class Plain(Generated):
    kind: Literal["complete", "path", "cycle", "star"]

    def _obstacle(self) -> str | None:
        return "a cycle needs N of 3 or more." if self.kind == "cycle" and self.N < 3 else None

    def _memberships(self) -> float:
        return self.N * (self.N - 1 if self.kind == "complete" else 2)

    def _shape(self) -> Shape:
        if self.kind == "complete":
            return Shape(self.N, 2, interchangeable=(self.N,), clique=self.N)
        return Shape(self.N, 2, interchangeable=(self.N - 1,) if self.kind == "star" else ())


class Ring(Generated):
    kind: Literal["ring"]
    neighbours: Count = Field(2, description="Neighbours on each side.")

    def _obstacle(self) -> str | None:
        return "N must be more than twice `neighbours`." if 2 * self.neighbours >= self.N else None

    def _memberships(self) -> float:
        return 2 * self.neighbours * self.N


class Lollipop(Generated):
    kind: Literal["lollipop"]
    tail: Count = Field(1, description="The nodes of the path that hangs from the clique. They come last.")

    def _obstacle(self) -> str | None:
        return "N must exceed `tail` by 2 or more." if self.N - self.tail < 2 else None

    def _memberships(self) -> float:
        return (self.N - self.tail) ** 2 + 2 * self.tail

    def _shape(self) -> Shape:
        return Shape(self.N, 2, interchangeable=(self.N - self.tail - 1,), clique=self.N - self.tail)


def _too_many_to_draw(edges: int) -> str | None:
    return f"this generator draws up to {_MOST_DRAWN_EDGES:,} edges. Lower N." if edges > _MOST_DRAWN_EDGES else None


AnyNetwork = (
    Edges | File | TwoLayer | Configuration | BarabasiAlbert | ErdosRenyi | RandomRegular | RandomTree | Plain | Ring
    | Lollipop
)  # fmt: skip
KINDS = {kind: model for model in get_args(AnyNetwork) for kind in get_args(model.model_fields["kind"].annotation)}


def _known_kind(given: Any) -> Any:
    if isinstance(given, _Network):
        return given
    if not isinstance(given, Mapping) or "kind" not in given:
        raise ValueError(f"give keys and values with a `kind`, as in {{kind: cycle, N: 10}}. {suggestion('', KINDS)}")
    if not isinstance(given["kind"], str) or given["kind"] not in KINDS:
        raise ValueError(f"unknown kind {given['kind']!r}. {suggestion(str(given['kind']), KINDS)}")
    return given


Network = Annotated[AnyNetwork, Field(discriminator="kind"), BeforeValidator(_known_kind)]


class NetworkOnly(Section):
    """Validates a network that is given outside a study."""

    network: Network
