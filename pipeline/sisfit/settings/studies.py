"""An entry of `studies` in the config: methods to run side by side on one network, or on several variants."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Annotated, Any, ClassVar, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from sisfit.errors import InputError, suggestion
from sisfit.settings.base import Name, Number, OneOrMany, Section, Whole, validated
from sisfit.settings.dynamics import Dynamics, Label
from sisfit.settings.joint import JointState, formula
from sisfit.settings.methods import Method, check_method
from sisfit.settings.networks import Count, Edges, File, Generated, Network

MOST_TIMES = 10_001
MOST_VARIANTS = 2_500
MOST_RECORDS = 50_000_000  # numbers held for one curve: times x replicates, or times x nodes
_MOST_STEPS = 10_000_000

Time = Annotated[Number, Field(ge=0, le=1e9)]
Duration = Annotated[Number, Field(gt=0, le=1e9)]


class Grid(Section):
    end: Duration = Field(description="The last time.")
    step: Duration = Field(description="The gap between times, which start at 0.")

    @model_validator(mode="after")
    def _not_too_fine(self) -> Self:
        if self.end / self.step > MOST_TIMES - 1:
            raise ValueError(f"this gives over {MOST_TIMES:,} times. Use a longer `step`.")
        return self

    def points(self) -> list[float]:
        steps = max(math.ceil(self.end / self.step - 1e-9), 1)
        return [float(f"{index * self.step:.12g}") for index in range(steps)] + [self.end]


def _form(given: Any) -> str:
    return "list" if isinstance(given, list | tuple) else "keys" if isinstance(given, Mapping | Section) else "number"


Chance = Annotated[Number, Field(ge=0, le=1)]
Chances = Annotated[
    Annotated[Chance, Tag("number")]
    | Annotated[dict[Label, Chance], Tag("keys")]
    | Annotated[list[Chance], Tag("list")],
    Discriminator(_form),
]


class Placement(Section):
    probability: Chances | None = Field(
        None,
        description="Each node starts infected with this chance, independently: one for all, a mapping from nodes, "
        "in which the others have none, or a list in the order of the network's nodes.",
    )
    highest_degree: Count | None = Field(None, description="This many nodes, those with the most contacts.")
    lowest_degree: Count | None = Field(None, description="This many nodes, those with the fewest contacts above none.")

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if sum(rule is not None for rule in (self.probability, self.highest_degree, self.lowest_degree)) != 1:
            raise ValueError("give one of `probability`, `highest_degree` and `lowest_degree`.")
        return self


Infected = Annotated[
    Annotated[list[Label], Tag("list")]
    | Annotated[Placement, Tag("keys")]
    | Annotated[Number, Field(ge=0), Tag("number")],
    Discriminator(_form),
]
Times = Annotated[
    Annotated[list[Time], Field(min_length=1, max_length=MOST_TIMES), Tag("list")] | Annotated[Grid, Tag("keys")],
    Discriminator(lambda given: "list" if _form(given) == "list" else "keys"),
]
Joint = Annotated[list[Annotated[str, Field(max_length=500)]], OneOrMany, Field(max_length=12)]
Methods = Annotated[list[Method], OneOrMany, Field(min_length=1)]


class Run(Section):
    """All that a method needs besides the network."""

    dynamics: Dynamics = Field(description="The kind of epidemic, and its rates.")
    infected: Infected = Field(
        description="Who starts infected: a list of nodes; a number, placed at random; or one of `{probability: P}`, "
        "`{highest_degree: K}` and `{lowest_degree: K}`."
    )
    times: Times = Field(description="When to record: a rising list, or `{end, step}`.")
    methods: Methods = Field(description="The methods to run side by side.")
    replicates: Annotated[Whole, Field(ge=1, le=1_000_000)] = Field(
        200, description="Runs of each simulator, and draws of a random network."
    )
    dt: Duration = Field(0.01, description="The step of the `stepped` simulator.")
    by_node: bool = Field(False, description="Also record each node's chance of being infected.")
    links: bool = Field(
        False, description="Also record [SI], the exposure of the susceptible: infections are tau [SI]."
    )
    joint: Joint = Field([], description="Joint states for `master` to follow, such as `<I1 S2>`, or formulas of them.")

    @field_validator("joint")
    @classmethod
    def _formulas_can_be_read(cls, given: list[str]) -> list[str]:
        for text in given:
            formula(text)
        return given

    @field_validator("methods", "infected", "joint")
    @classmethod
    def _no_repeats(cls, given: Any) -> Any:
        if isinstance(given, list) and len(set(given)) < len(given):
            raise ValueError(f"{next(item for item in given if given.count(item) > 1)!r} is listed twice. Remove one.")
        return given

    @field_validator("infected")
    @classmethod
    def _a_count_not_a_share(cls, given: Any) -> Any:
        if isinstance(given, float) and 0 < given < 1:
            raise ValueError(f"a number counts nodes. For a share of them, write {{probability: {given:g}}}.")
        return given

    @model_validator(mode="after")
    def _times_are_sound(self) -> Self:
        times = self.time_points()
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise ValueError("`times` must rise. Sort them, and list each once.")
        if len(times) * self.replicates > MOST_RECORDS:
            raise ValueError(f"times x replicates is over {MOST_RECORDS:,}. Use fewer of either.")
        if "stepped" in self.methods and times[-1] / self.dt > _MOST_STEPS:
            raise ValueError(f"`dt` gives over {_MOST_STEPS:,} steps. Use a longer one.")
        return self

    def time_points(self) -> list[float]:
        return self.times.points() if isinstance(self.times, Grid) else self.times

    def joint_states(self) -> list[JointState]:
        return list(dict.fromkeys(state for text in self.joint for state in formula(text).states))

    def named_nodes(self) -> dict[str, list[str]]:
        """The labels that say who starts infected, and those in joint states, by their key."""
        start = self.infected.probability if isinstance(self.infected, Placement) else None
        return {
            "infected": self.infected
            if isinstance(self.infected, list)
            else [*start]
            if isinstance(start, dict)
            else [],
            "joint": [label for state in self.joint_states() for label, _ in state],
        }

    def check_joint(self) -> None:
        if self.joint and "master" not in self.methods:
            raise InputError("joint: only the method master follows joint states. Use it, or remove `joint`.")
        for letter in (letter for state in self.joint_states() for _, letter in state):
            if letter not in self.dynamics.table.compartments:
                known = ", ".join(self.dynamics.table.compartments)
                raise InputError(
                    f"joint: {self.dynamics.kind} has no compartment {letter}. Start each node with {known}."
                )

    def check_size(self, N: int) -> None:
        """Refuse what cannot be done on N nodes."""
        wanted = self.infected
        if isinstance(wanted, Placement) and isinstance(wanted.probability, list) and len(wanted.probability) != N:
            raise InputError(f"infected: there are {len(wanted.probability)} chances for {N} nodes. Give one for each.")
        count = wanted.highest_degree or wanted.lowest_degree or 0 if isinstance(wanted, Placement) else wanted
        if not isinstance(count, list) and count > N:
            raise InputError(f"infected: {count:g} is more than the {N} nodes. To name a node, put it in a list.")
        if self.by_node and N * len(self.time_points()) > MOST_RECORDS:
            raise InputError(f"by_node: nodes x times is over {MOST_RECORDS:,}. Use fewer times.")


class Setting(Run):
    """A run on one network."""

    network: Network = Field(description="A generator, as in `{kind: cycle, N: 10}`, a list of edges, or a file.")

    def check(self) -> None:
        """Refuse whatever can be seen to be wrong without building the network."""
        shape = self.network.shape()
        if shape.N is not None:
            self.check_size(shape.N)
        self.check_joint()
        for key, labels in (self.named_nodes() | {"dynamics.gamma_by_node": [*self.dynamics.gamma_by_node]}).items():
            self._check_labels(key, labels)
        for method in self.methods:
            check_method(method, shape, self.dynamics)

    def _check_labels(self, key: str, labels: list[str]) -> None:
        if labels and isinstance(self.network, Edges):
            known = self.network.labels()
            if strangers := [label for label in labels if label not in known]:
                raise InputError(f"{key}: there is no node {strangers[0]!r}. {suggestion(strangers[0], sorted(known))}")
        elif isinstance(self.network, Generated):
            for label in labels:
                if not (label.isdecimal() and label == str(int(label)) and 1 <= int(label) <= self.network.N):
                    raise InputError(f"{key}: there is no node {label!r}. Use a number from 1 to {self.network.N}.")


class Variant(Section):
    name: str = Field(min_length=1, max_length=100, description="Its name in the results.")
    network: dict[str, Any] = Field({}, description="Keys to change. With a `kind`, a whole new network.")
    dynamics: dict[str, Any] = Field({}, description="Keys to change. `c: null` removes saturation.")
    infected: Infected | None = Field(None, description="Replaces the study's.")
    methods: Methods | None = Field(None, description="Replaces the study's.")
    joint: Joint | None = Field(None, description="Replaces the study's.")


@dataclass(frozen=True)
class Case:
    """One variant at one point of the sweep."""

    name: str
    swept: dict[str, float]
    setting: Setting


class Study(Setting):
    case_type: ClassVar[type[Setting]] = Setting

    name: Name = Field(description="Names the study's folder of results.")
    description: str = Field("", max_length=2000, description="A few sentences to show in the report.")
    variants: list[Variant] = Field([], description="Named changes to the study, each run in place of it.")
    sweep: dict[str, Annotated[list[Number], OneOrMany, Field(min_length=1)]] = Field(
        {}, description="Values for numeric keys of `dynamics` or `network`. Every combination is run."
    )

    @model_validator(mode="after")
    def _every_case_is_sound(self) -> Self:
        if max(len(self.variants), 1) * math.prod(map(len, self.sweep.values())) > MOST_VARIANTS:
            raise ValueError(f"`variants` and `sweep` give over {MOST_VARIANTS:,} combinations. Use fewer values.")
        seen = set()
        for case in self.cases():
            if case.name in seen:
                raise ValueError(f"there are two variants named {case.name!r}. Remove or rename one.")
            seen.add(case.name)
            try:
                case.setting.check()
            except InputError as error:
                raise ValueError(self.place(case) + str(error)) from None
        return self

    def cases(self) -> list[Case]:
        """Each variant at each point of the sweep. A study with neither has one case, named `base`."""
        base = self.model_dump(include=set(Setting.model_fields))
        variants: list[Variant | None] = [*self.variants] or [None]
        cases = []
        for variant, values in product(variants, product(*self.sweep.values())):
            swept = dict(zip(self.sweep, values, strict=True))
            words = ([variant.name] if variant else []) + [f"{key} = {value:.10g}" for key, value in swept.items()]
            name = ", ".join(words) or "base"
            keys = _changed(base, variant, self._respelled(variant.dynamics)) if variant else base
            setting = validated(self.case_type, keys, f"variant {name!r}")
            if swept:
                keys = _with_values(setting.model_dump(), self._respelled(swept))
                setting = validated(self.case_type, keys, f"variant {name!r}")
            cases.append(Case(name, swept, setting))
        return cases

    def _respelled(self, keys: dict[str, Any]) -> dict[str, Any]:
        """Keys of `dynamics` under their usual names, where one has two."""
        return keys

    def place(self, case: Case) -> str:
        """The words that start a message about one case."""
        return f"variant {case.name!r}: " if self.variants or self.sweep else ""

    def local_files(self) -> list[str]:
        """The network files that the study reads. Editing one reruns it."""
        networks = [case.setting.network for case in self.cases()]
        return list(dict.fromkeys(network.path for network in networks if isinstance(network, File)))


def _changed(base: dict[str, Any], variant: Variant, dynamics: dict[str, Any]) -> dict[str, Any]:
    return {
        **base,
        **variant.model_dump(include={"infected", "methods", "joint"}, exclude_none=True),
        "network": variant.network if "kind" in variant.network else base["network"] | variant.network,
        "dynamics": base["dynamics"] | dynamics,
    }


def _with_values(setting: dict[str, Any], swept: dict[str, float]) -> dict[str, Any]:
    owners = {key: part for part in ("network", "dynamics") for key in setting[part] if key != "kind"}
    changed = dict(setting)
    for key, value in swept.items():
        if key == "infected":
            changed[key] = value
        elif key in owners:
            changed[owners[key]] = changed[owners[key]] | {key: value}
        else:
            raise ValueError(f"sweep: unknown key {key!r}. {suggestion(key, ['infected', *owners])}")
    return changed
