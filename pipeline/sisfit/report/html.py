"""Rendering templates. Every value is escaped, and pictures are embedded, so the page is one offline file."""

import base64
import re
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from sisfit.report.caption import CAUTION
from sisfit.report.numbers import number, share
from sisfit.report.style import themed
from sisfit.settings.parameters import PARAMETERS


def render(template: str, **values: object) -> Markup:
    """Fill a template. Filters: `number`, `share`, `sentence`, `themed`, and `embedded` for the path of a PNG."""
    return Markup(_environment().get_template(template).render(values))


def _embedded(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


def _sentence(text: str) -> Markup:
    """What stands in `backticks` is typed in a config, and is shown as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sisfit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, share=share, sentence=_sentence, embedded=_embedded, themed=themed)
    environment.globals.update(parameters=PARAMETERS, caution=CAUTION)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
