"""Mistakes in a config's text that Snakemake would pass over in silence, or meet with a traceback or no line number."""

import codecs
import hashlib
import json
import re
from argparse import ArgumentParser
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import yaml

from sisfit.errors import InputError
from sisfit.files import write_text
from sisfit.settings.data import FILE_KEYS
from sisfit.settings.parameters import PARAMETERS

_COPIES = Path(".snakemake/sisfit/utf-8")
# UTF-32's mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LISTS = {"--configfile": "--configfile", "--configfiles": "--configfile", "--config": "--config", "-C": "--config"}
# Keys whose values are words, however much they look like numbers.
_PATH_KEYS = {"results", *FILE_KEYS}
_TEXT_KEYS = {*_PATH_KEYS, "name", "description", "states", "disease", "path", "sha256"}


def readable_config(path: Path) -> Path:
    """The config, checked, as a file that Snakemake can read: itself, or a UTF-8 copy if it is in UTF-16 or UTF-32."""
    text, encoding = _read(path)
    _check(text, path)
    if encoding == "utf-8":
        return path
    copy = _COPIES / hashlib.sha256(f"{path}\n{text}".encode()).hexdigest()[:16] / path.name
    if not copy.exists():
        write_text(copy, text)
    return copy


def original_of(path: Path) -> Path:
    """The name to show for a config."""
    return Path(path.name) if path.is_relative_to(_COPIES) else path


def check_config_file(path: Path) -> None:
    _check(_read(path)[0], path)


def merge_repeated(options: Sequence[str]) -> list[str]:
    """Snakemake's options, with all that follows each `--configfile` or `--config` moved behind the first."""
    groups: list[list[str]] = [[]]
    first: dict[str, list[str]] = {}
    current = groups[0]
    for word in options:
        name, equals, value = word.partition("=")
        if option := _LISTS.get(name):
            if option not in first:
                groups.append(first.setdefault(option, [option]))
            current = first[option]
            if equals:
                # With `=`, an option takes one value alone.
                current.append(value)
                current = groups[0]
        elif word.startswith("-"):
            groups.append(current := [word])
        else:
            current.append(word)
    return [word for group in groups for word in group]


def check_given_once(options: Sequence[str]) -> None:
    """Snakemake would read only the last of several."""
    given = [_LISTS.get(word.partition("=")[0]) for word in options]
    for option in _LISTS.values():
        if given.count(option) > 1:
            raise InputError(f"{option} is given twice, and Snakemake would drop the first. Write {option} A B.")


def check_override_keys(options: Sequence[str]) -> None:
    """Among Snakemake's options, refuse a `--config` key that it would meet with a traceback."""
    for entry in _overrides(options):
        key, equals, value = entry.partition("=")
        if not equals:
            raise InputError(f"--config {entry}: write key=value. Targets go before --config.")
        if not re.fullmatch(r"[a-zA-Z_][\w-]*\w", key) or (key in PARAMETERS and not PARAMETERS[key].assumed):
            outer, _, inner = key.partition(".") if "." in key else ("parameters", "", key)
            mend = f"--config '{outer}={{{inner}: {value}}}'"
            raise InputError(f"--config {entry}: this is no top-level key. Write {mend}.")


def check_override_paths(options: Sequence[str]) -> None:
    """Refuse a `--config` path that Snakemake would turn into a number. Quotes are no mend, since it strips them."""
    for entry in _overrides(options):
        key, _, value = entry.partition("=")
        bare = value.strip("'\"")
        if key in _PATH_KEYS and (number := _as_number(bare)) not in (None, bare):
            raise InputError(f"--config {entry}: Snakemake reads this as {number}. Write --config {key}=./{bare}")


def _overrides(options: Sequence[str]) -> list[str]:
    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    return parser.parse_known_args(options)[0].config


def _as_number(text: str) -> str | None:
    for kind in (int, float):
        with suppress(ValueError):
            return str(kind(text))
    return None


def _read(path: Path) -> tuple[str, str]:
    try:
        content = path.read_bytes()
        encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
        return content.decode(encoding), encoding
    except FileNotFoundError:
        raise InputError(f"there is no config {path}. Name yours with --configfile, or run `sisfit init .`.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8. Save it as UTF-8.") from None


def _check(text: str, path: Path) -> None:
    with suppress(ValueError):
        json.loads(text)
        return
    try:
        pending = [("", yaml.compose(text, Loader=yaml.SafeLoader))]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}. Check the brackets, and indent with spaces.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: this is not YAML ({error}). Save it as plain text.") from None

    seen = set()
    while pending:
        key, node = pending.pop()
        if id(node) in seen:
            continue
        seen.add(id(node))
        if isinstance(node, yaml.SequenceNode):
            pending += [(key, item) for item in node.value]
        elif isinstance(node, yaml.MappingNode):
            _refuse_repeated_keys(node, path)
            pending += [(str(name.value), value) for name, value in node.value]
        elif node is not None:
            _check_scalar(key, node, path)


def _check_scalar(key: str, node: yaml.Node, path: Path) -> None:
    if node.tag.endswith(":timestamp"):
        try:
            yaml.safe_load(node.value)
        except ValueError:
            raise InputError(f"{_place(node, path)}: there is no day {node.value}. Write year-month-day.") from None
    if key == "holidays" and node.tag.endswith(":bool") and node.value == "NO":
        raise InputError(f"{_place(node, path)}: YAML reads NO as false. Write 'NO' for Norway, or else false.")
    is_taken_for_a_number = key in _TEXT_KEYS and node.tag.endswith((":int", ":float"))
    if is_taken_for_a_number and (number := str(yaml.safe_load(node.value))) != node.value:
        raise InputError(f"{_place(node, path)}: YAML reads {node.value} as {number}. Write '{node.value}'.")


def _refuse_repeated_keys(mapping: yaml.MappingNode, path: Path) -> None:
    """YAML keeps the last of two equal keys, which would drop a setting or a whole list of analyses."""
    first: dict[str, yaml.Node] = {}
    for key, _ in mapping.value:
        if (earlier := first.setdefault(str(key.value), key)) is not key:
            line = earlier.start_mark.line + 1
            raise InputError(f"{_place(key, path)}: {key.value!r} is also on line {line}. Keep one.")


def _place(node: yaml.Node, path: Path) -> str:
    return f"{path}, line {node.start_mark.line + 1}"
