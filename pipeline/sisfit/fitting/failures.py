"""One model or check that breaks leaves its reason, and the others go on."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from sisfit.errors import InputError

Result = TypeVar("Result")


@dataclass(frozen=True)
class Failure:
    reason: str
    broke: bool = False  # through a fault of the code, not of the input


def attempt(work: Callable[[], Result], what: str = "fit") -> Result | Failure:
    """A fault's traceback goes to the logger `sisfit`, and so to the job's log."""
    try:
        return work()
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        logging.getLogger("sisfit").exception("The %s broke.", what)
        return Failure(f"The {what} broke: {type(error).__name__}: {error}", broke=True)
