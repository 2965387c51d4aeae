"""What every part of the config shares: strict keys, safe names, and errors that name the key and the mend."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from sisfit.errors import InputError, suggestion


class Section(BaseModel):
    """A mapping in the config. An unknown key is an error that suggests the nearest."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {key!r}. {suggestion(str(key), cls.model_fields)}")
        return given


def _safe_name(name: str) -> str:
    """Any other name gets a folder from `files.entry_folder`."""
    if not (re.fullmatch(r"[^./\\].{0,99}", name) and name.isprintable() and any(map(str.isalnum, name))):
        raise ValueError(
            f"{name!r} cannot name a folder. Use one line of up to 100 characters with a letter or a digit, "
            "and do not begin with '.' or '/'."
        )
    return name


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _not_boolean(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"give a number, not {str(given).lower()}.")
    return given


def _day(given: Any) -> date:
    written = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", str(given).strip())
    try:
        if written and 1000 <= int(written[1]) < 9000:
            return date(*map(int, written.groups()))
    except ValueError:
        pass
    raise ValueError(f"{str(given)!r} is not a date. Write year-month-day, as in 1973-01-31.")


def _day_or_latest(given: Any) -> date | str:
    return "latest" if str(given).strip().lower() == "latest" else _day(given)


Name = Annotated[str, AfterValidator(_safe_name)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Day = Annotated[date, BeforeValidator(_day)]
DayOrLatest = Annotated[date | Literal["latest"], BeforeValidator(_day_or_latest)]
Fraction = Annotated[Number, Field(gt=0, le=1)]
OneOrMany = BeforeValidator(_as_list)

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], given: Any, source: str) -> Model:
    """`given` as a `model`, or an InputError with a line for each mistake in `source`."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        lines = dict.fromkeys(_explain(mistake, given) for mistake in error.errors())
        raise InputError("\n".join(f"{source}: {line}" for line in lines)) from None


def _explain(mistake: Mapping[str, Any], given: Any) -> str:
    place = _place(mistake["loc"], given, keep_last=mistake["type"] == "missing")
    if mistake["type"] == "missing":
        problem = "this key is required. Add it."
    elif mistake["type"] == "value_error":
        problem = str(mistake["ctx"]["error"])
    elif mistake["type"] in ("model_type", "dict_type"):
        problem = f"give keys and values, as in {{key: value}}, not {mistake['input']!r:.80}."
    else:
        problem = f"{mistake['msg'].replace('Input should', 'should')}; it is {mistake['input']!r:.80}."
    return f"{place}: {problem}" if place else problem


def _place(steps: tuple[Any, ...], given: Any, keep_last: bool) -> str:
    """The path to a mistake as the user wrote it: list entries by name, and none of pydantic's union tags."""
    place = ""
    for position, step in enumerate(steps, start=1):
        if isinstance(given, Mapping) and step in given:
            given = given[step]
            place += f".{step}"
        elif isinstance(given, list | tuple) and isinstance(step, int) and step < len(given):
            given = given[step]
            place += f"[{given['name']}]" if isinstance(given, Mapping) and "name" in given else f"[{step + 1}]"
        elif keep_last and position == len(steps):
            place += f".{step}"
    return place.lstrip(".")
