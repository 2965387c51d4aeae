"""Mistakes in a config's text that Snakemake would pass over in silence, or meet with a traceback or no line number."""

import json
from contextlib import suppress
from pathlib import Path

import yaml

from sisfit.errors import InputError


def check_config_file(path: Path) -> None:
    try:
        text = path.read_text(encoding="utf-8")
        with suppress(ValueError):
            json.loads(text)
            return
        pending = [yaml.compose(text, Loader=yaml.SafeLoader)]
    except FileNotFoundError:
        raise InputError(f"there is no config {path}. Name yours with --configfile, or run `sisfit init .`.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8. Save it as UTF-8.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}. Check the brackets, and indent with spaces.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: this is not YAML ({error}). Save it as plain text.") from None

    seen = set()
    while pending:
        node = pending.pop()
        if id(node) in seen:
            continue
        seen.add(id(node))
        if isinstance(node, yaml.SequenceNode):
            pending += node.value
        elif isinstance(node, yaml.MappingNode):
            _refuse_repeated_keys(node, path)
            pending += [value for _, value in node.value]
        elif node is not None and node.tag.endswith(":timestamp"):
            try:
                yaml.safe_load(node.value)
            except ValueError:
                raise InputError(f"{_place(node, path)}: there is no day {node.value}. Write year-month-day.") from None


def _refuse_repeated_keys(mapping: yaml.MappingNode, path: Path) -> None:
    """YAML keeps the last of two equal keys, which would drop a setting or a whole list of analyses."""
    first: dict[str, yaml.Node] = {}
    for key, _ in mapping.value:
        if (earlier := first.setdefault(str(key.value), key)) is not key:
            line = earlier.start_mark.line + 1
            raise InputError(f"{_place(key, path)}: {key.value!r} is also on line {line}. Keep one.")


def _place(node: yaml.Node, path: Path) -> str:
    return f"{path}, line {node.start_mark.line + 1}"
