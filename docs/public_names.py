"""The page docs/reference.md, made from the docstrings of `sisfit.__all__`. make_reference.py writes it."""

import dataclasses
import inspect
import re
import textwrap
from functools import cached_property
from typing import Any

import sisfit

OPENING = """\
<!-- Made from the docstrings by `python docs/make_reference.py`. Edit those, not this page. -->
# Reference

Every public name of `sisfit`. `help(sisfit.NAME)` explains each argument and attribute, and gives an example.
[From Python](python.md) is the place to start."""
# Members that other folders of the package use, but that are no part of the public interface.
INTERNAL = {"Hypergraph": ["sizes", "positions", "contacts", "layers"]}


def sections(thing: Any) -> dict[str, str]:
    """A docstring's parts by their headings, with the opening paragraphs under ""."""
    parts = re.split(r"^(Args|Attributes|Returns|Raises|Example):\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    texts = [textwrap.dedent(part).strip() for part in parts[::2]]
    return dict(zip(["", *parts[1::2]], texts, strict=True))


def entries(section: str) -> dict[str, str]:
    """Each `name: text` of a section. Indented lines go on with the entry above."""
    lines = re.sub(r"\n\s+", " ", section).splitlines()
    return {name: text for name, _, text in (line.partition(": ") for line in lines)}


def parameters(function: Any) -> list[str]:
    """As they are written in a signature, with any stars."""
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [stars.get(one.kind, "") + one.name for one in inspect.signature(function).parameters.values()]


def signature(function: Any) -> str:
    whole = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in whole.parameters.values() if one.name != "self"]
    return str(inspect.Signature(bare))


def members(cls: type) -> list[str]:
    """Each method and property that has a docstring."""
    fields = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    found = []
    for name, member in vars(cls).items():
        if name.startswith("_") or name in fields or name in INTERNAL.get(cls.__name__, []) or not member.__doc__:
            continue
        if isinstance(member, property | cached_property):
            found.append(name)
        elif inspect.isfunction(member):
            found.append(name + signature(member))
    return found


def entry(name: str) -> str:
    thing = getattr(sisfit, name)
    parts = sections(thing)
    if inspect.isclass(thing):
        listed = {"Attributes": list(entries(parts.get("Attributes", ""))), "Members": members(thing)}
        lists = [f"**{kind}:** `{'`, `'.join(names)}`." for kind, names in listed.items() if names]
        return "\n\n".join([f"## class {name}", parts[""], *lists])
    call = textwrap.fill(f"sisfit.{name}{signature(thing)}", 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return "\n\n".join([f"## {name}", call, parts[""], f"**Returns:** {parts['Returns']}"])


def page() -> str:
    names = sorted(sisfit.__all__, key=lambda name: (name[0].isupper(), name))
    return "\n\n".join([OPENING, *map(entry, names)]) + "\n"
