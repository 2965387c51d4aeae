"""An entry of `bifurcations`: a model, its fixed parameters, and the one or two that vary."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sisfit.errors import InputError, suggestion
from sisfit.settings.base import Name, Number, Section
from sisfit.settings.networks import File, Network

SIRS_CLOSURES = ("mean_degree", "ss_once", "poisson")
MOST_NIMFA_NODES = 200
_MOST_MARKS = 50
_LARGEST = 1e9
_NARROWEST_RANGE = 1e-6


@dataclass(frozen=True)
class Allowed:
    """The values of a parameter at which a model's equilibria are isolated and its equations make sense."""

    least: float = 0
    most: float = _LARGEST
    default: float | None = None
    whole: bool = False


_RATE, _OPTIONAL_RATE, _POSITIVE, _NODES = Allowed(), Allowed(default=0.0), Allowed(1 / _LARGEST), Allowed(3)
_SIS = {"N": _NODES, "tau": _RATE, "gamma": _POSITIVE}
_SMALL_GROUP = Allowed(2, 50, whole=True)
PARAMETERS: dict[str, dict[str, Allowed]] = {
    "adaptive_sis": {"N": _NODES, "p": _RATE, "r": _POSITIVE, "alpha": _POSITIVE, "omega": _RATE}
    | dict.fromkeys(["alpha_SI", "alpha_II", "omega_II", "omega_SS"], _OPTIONAL_RATE),
    "adaptive_sirs": {"N": _NODES, "K": Allowed(1), "p": _RATE, "r": _POSITIVE, "q": _POSITIVE, "w": _RATE},
    "closure": _SIS | {"c": Allowed(0.01), "H": Allowed(1), "M": Allowed(1)},
    "groups": _SIS | {"c": Allowed(0.01), "H": _SMALL_GROUP, "M": _SMALL_GROUP},
    "mean_field": _SIS | {"n": _POSITIVE},
    "pairwise": _SIS | {"n": Allowed(1.01)},
    "nimfa": {"tau": _RATE, "gamma": _POSITIVE},
}
_SHORT_NAMES = {"alpha_SS": "alpha", "omega_SI": "omega"}


def with_short_names(given: Any) -> Any:
    """A mapping with alpha_SS spelled alpha, and omega_SI spelled omega."""
    if not isinstance(given, Mapping):
        return given
    for long, short in _SHORT_NAMES.items():
        if long in given and short in given:
            raise InputError(f"{long} is another name for {short}. Give one of them.")
    return {_SHORT_NAMES.get(key, key): value for key, value in given.items()}


def known_model(model: str) -> str:
    if model not in PARAMETERS:
        raise InputError(f"unknown model {model!r}. {suggestion(model, PARAMETERS)}")
    return model


def known_closure(closure: str) -> str:
    if closure not in SIRS_CLOSURES:
        raise InputError(f"unknown closure {closure!r}. {suggestion(closure, SIRS_CLOSURES)}")
    return closure


def without_choices(model: object, parameters: Any, closure: str | None) -> tuple[Any, str | None]:
    """The numbers among `parameters`, and the closure. A study's `dynamics` holds `kind` and `closure` beside them."""
    if not isinstance(parameters, Mapping):
        return parameters, closure
    numbers = dict(parameters)
    if (kind := numbers.pop("kind", model)) != model:
        raise InputError(f"parameters.kind: this is {kind!r:.40}, but the model is {model}. Make the two agree.")
    given = numbers.pop("closure", None)
    named = [one for one in (closure, *(given if isinstance(given, list | tuple) else [given])) if one is not None]
    if any(one != named[0] for one in named):
        raise InputError(f"closure: give one, not {' and '.join(map(str, named))}.")
    return numbers, str(named[0]) if named else None


def check_choices(model: object, varied: int, closure: str | None, network: object) -> None:
    """Raise an InputError unless a closure and a network are given only where they mean something."""
    if closure is not None and model != "adaptive_sirs":
        raise InputError("closure: only adaptive_sirs has a choice of closure. Remove it.")
    if network is not None and model != "nimfa":
        raise InputError("network: only nimfa runs on a given network. Remove it.")
    if model == "nimfa" and network is None:
        raise InputError("network: nimfa needs one, such as {kind: cycle, N: 10}. Add it.")
    if model == "nimfa" and varied > 1:
        raise InputError("vary: nimfa depends on tau / gamma alone. Vary one of them.")


def checked_range(given: Any) -> tuple[float, float]:
    """A range as (low, high), or an InputError."""
    try:
        low, high = (float(end) for end in ([] if isinstance(given, str | Mapping) else given))
    except (TypeError, ValueError):
        raise InputError(f"give a range as [low, high], not {given!r:.80}.") from None
    if not (math.isfinite(high - low) and high - low > _NARROWEST_RANGE * max(abs(low), abs(high))):
        raise InputError(f"[{low:g}, {high:g}] is not a range. Give finite ends, the first clearly below the second.")
    return low, high


def check_parameters(
    allowed: Mapping[str, Allowed], fixed: Mapping[str, float], vary: Mapping[str, tuple[float, float]]
) -> None:
    """Raise an InputError unless each parameter is known, is given, and stays within its limits."""
    given = [("parameters", name, (value,)) for name, value in fixed.items()]
    for key, name, values in [*given, *(("vary", name, ends) for name, ends in vary.items())]:
        if name not in allowed:
            raise InputError(f"{key}: unknown parameter {name!r}. {suggestion(str(name), allowed)}")
        limits = allowed[name]
        if limits.whole and key == "vary":
            raise InputError(f"vary.{name}: a whole number cannot vary smoothly. Fix it under `parameters`.")
        for value in values:
            if not limits.least <= value <= limits.most or (limits.whole and value % 1):
                kind = "a whole number" if limits.whole else "a number"
                raise InputError(f"{key}.{name}: give {kind} from {limits.least:g} to {limits.most:g}, not {value:g}.")
    missing = [name for name, limits in allowed.items() if limits.default is None and name not in {*fixed, *vary}]
    if missing:
        raise InputError(f"parameters: no value for {', '.join(missing)}. Add one for each.")

    ends = {name: (value, value) for name, value in fixed.items()} | dict(vary)
    N = ends["N"][0] if "N" in ends else math.inf
    for name, most in {"K": N * (N - 1) / 2, "n": N - 1, "H": N, "M": N}.items():
        if name in ends and ends[name][1] > most:
            key = "vary" if name in vary else "parameters"
            raise InputError(f"{key}.{name}: {N:g} nodes allow at most {most:g}. Lower {name} or raise N.")


def checked_numbers(key: str, given: Any) -> dict[str, float]:
    """Values by their short names, or an InputError."""
    if not isinstance(given, Mapping):
        raise InputError(f"{key}: give names and values, as in {{p: 5}}, not {given!r:.80}.")
    numbers = {}
    for name, value in with_short_names(given).items():
        try:
            numbers[name] = float(value)
        except (TypeError, ValueError):
            raise InputError(f"{key}.{name}: give a number, not {value!r:.40}.") from None
    return numbers


def checked_marks(marks: Any, vary: Mapping[str, tuple[float, float]]) -> dict[str, dict[str, float]]:
    """Each named point with its two values in the order of `vary`, or an InputError."""
    if not isinstance(marks, Mapping) or len(marks) > _MOST_MARKS:
        raise InputError(f"marks: give up to {_MOST_MARKS} points by name, as in {{A: {{p: 5, omega: 500}}}}.")
    if marks and len(vary) != 2:
        raise InputError("marks: points are marked on a plane. Vary two parameters, or remove `marks`.")
    places = {str(name): checked_numbers(f"marks.{name}", place) for name, place in marks.items()}
    for name, place in places.items():
        if place.keys() != vary.keys():
            raise InputError(f"marks.{name}: give a value for {' and '.join(vary)}, and for nothing else.")
        for key, (low, high) in vary.items():
            if not low <= place[key] <= high:
                raise InputError(f"marks.{name}.{key}: {place[key]:g} is outside [{low:g}, {high:g}]. Widen `vary`.")
    return {name: {key: place[key] for key in vary} for name, place in places.items()}


def _two_ends(given: Any) -> Any:
    checked_range(given)
    return given


MarkName = Annotated[str, Field(min_length=1, max_length=40)]
Closure = Annotated[str, AfterValidator(known_closure)]
Range = Annotated[tuple[Number, Number], BeforeValidator(_two_ends)]


class Bifurcation(Section):
    """A diagram of a model's equilibria against one parameter, or of its regions in the plane of two."""

    name: Name = Field(description="Names the folder under `bifurcations/` in the results.")
    model: Annotated[str, AfterValidator(known_model)] = Field(description=f"One of {', '.join(PARAMETERS)}.")
    parameters: Annotated[dict[str, Number], BeforeValidator(with_short_names)] = Field(
        description="A value for each parameter that does not vary. One that also stands in `vary` is varied."
    )
    vary: Annotated[dict[str, Range], BeforeValidator(with_short_names)] = Field(
        description="One or two parameters, each with its range as [low, high]. Two give a plane with named regions."
    )
    closure: Closure | None = Field(
        None, description=f"For adaptive_sirs only: one of {', '.join(SIRS_CLOSURES)}. The first is the default."
    )
    network: Network | None = Field(
        None, description=f"For nimfa only: a connected network of up to {MOST_NIMFA_NODES} nodes, as in a study."
    )
    cycles: bool = Field(True, description="Also follow stable cycles, which takes most of the time.")
    marks: dict[MarkName, Annotated[dict[str, Number], BeforeValidator(with_short_names)]] = Field(
        {}, description="Points to name on a plane, each with both parameters, as in `{A: {p: 5, omega: 500}}`."
    )

    @model_validator(mode="before")
    @classmethod
    def _closure_may_stand_among_the_parameters(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "parameters" not in given:
            return given
        numbers, closure = without_choices(given.get("model"), given["parameters"], given.get("closure"))
        return {**given, "parameters": numbers, "closure": closure}

    @model_validator(mode="after")
    def _fits_the_model(self) -> Self:
        if not 1 <= len(self.vary) <= 2:
            raise ValueError(f"vary: give one or two parameters, as in {{p: [0.1, 50]}}, not {len(self.vary)}.")
        check_choices(self.model, len(self.vary), self.closure, self.network)
        if self.network is not None and (self.network.shape().N or 0) > MOST_NIMFA_NODES:
            raise ValueError(f"network: use at most {MOST_NIMFA_NODES} nodes.")
        check_parameters(PARAMETERS[self.model], self.parameters, self.vary)
        checked_marks(self.marks, self.vary)
        return self

    def local_files(self) -> list[str]:
        """The network file that the diagram reads, if any. Editing it redraws the diagram."""
        return [self.network.path] if isinstance(self.network, File) else []
