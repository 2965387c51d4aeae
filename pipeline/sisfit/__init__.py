"""Fit SIS epidemics on household-and-workplace hypergraphs to weekly surveillance counts.

The names in `__all__` are the public interface. Each is imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = ["Fit", "InputError", "fit"]

if TYPE_CHECKING:
    from sisfit.errors import InputError
    from sisfit.notebook import Fit, fit

_HOMES = {"Fit": "notebook", "InputError": "errors", "fit": "notebook"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sisfit' has no attribute {name!r}")
    return getattr(import_module(f"sisfit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
