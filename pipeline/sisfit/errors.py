"""The one exception that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file or key, the place and the mend; commands print it with no traceback.

    It is a `ValueError`.

    Example:
        >>> import sisfit
        >>> try:
        ...     sisfit.network({"kind": "cylce", "N": 10})
        ... except sisfit.InputError as error:
        ...     print(error)
        sisfit: network: unknown kind 'cylce'. Did you mean 'cycle'?
    """


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or lists the known words."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    names = list(by_folded.values())
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
