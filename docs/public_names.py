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

Every public name of `sisfit`. [From Python](python.md) is the place to start.
"""
# Members that other folders of the package use, but that are no part of the public interface.
INTERNAL = {"Hypergraph": ["sizes", "positions", "contacts", "layers"]}
TABLES = {"Args": "Parameter", "Attributes": "Attribute"}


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


def members(cls: type) -> dict[str, str]:
    """The first paragraph of each method and property that has a docstring."""
    fields = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    found = {}
    for name, member in vars(cls).items():
        if name.startswith("_") or name in fields or name in INTERNAL.get(cls.__name__, []) or not member.__doc__:
            continue
        if isinstance(member, property | cached_property):
            found[name] = summary(member)
        elif inspect.isfunction(member):
            found[name + signature(member)] = summary(member)
    return found


def summary(thing: Any) -> str:
    return " ".join(sections(thing)[""].split("\n\n")[0].split())


def table(heading: str, rows: dict[str, str]) -> str:
    cells = ((f"`{name}`", text.replace("|", "\\|")) for name, text in rows.items())
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *(f"| {name} | {text} |" for name, text in cells)])


def entry(name: str) -> str:
    thing = getattr(sisfit, name)
    parts, is_class = sections(thing), inspect.isclass(thing)
    blocks = [f"## {'class ' * is_class}{name}"]
    if not is_class:
        blocks.append(
            textwrap.fill(f"sisfit.{name}{signature(thing)}", 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
        )
    blocks.append(parts[""])
    blocks += [table(heading, entries(parts[key])) for key, heading in TABLES.items() if key in parts]
    if is_class and (rows := members(thing)):
        blocks.append(table("Member", rows))
    if "Returns" in parts:
        blocks.append(f"**Returns.** {parts['Returns']}")
    blocks += [f"**Raises** `{error}`. {when}" for error, when in entries(parts.get("Raises", "")).items()]
    if "Example" in parts:
        blocks.append(f"```pycon\n{parts['Example']}\n```")
    return "\n\n".join(blocks)


def page() -> str:
    names = sorted(sisfit.__all__, key=lambda name: (name[0].isupper(), name))
    links = {name: f"[`{name}`](#{'class-' * inspect.isclass(getattr(sisfit, name))}{name.lower()})" for name in names}
    index = [f"| {links[name]} | {summary(getattr(sisfit, name))} |" for name in names]
    return (
        "\n\n".join([OPENING + "\n" + "\n".join(["| Name | Purpose |", "|---|---|", *index]), *map(entry, names)])
        + "\n"
    )
