"""Rendering templates. Every value is escaped, and pictures are embedded, so the page is one offline file."""

import base64
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sisfit.report.numbers import number


def render(template: str, **values: object) -> Markup:
    """Fill a file of templates/. Filters: `number`, and `embedded` for the path of a PNG."""
    return Markup(_environment().get_template(template).render(values))


def _embedded(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sisfit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, embedded=_embedded)
    return environment
