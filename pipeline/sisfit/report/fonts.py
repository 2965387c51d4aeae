"""Figures are set in DejaVu Sans; an installed font stands in for the letters that it lacks."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import groupby
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_MOST_QUOTED = 12


def usual_font(bold: bool = False) -> str:
    return str(_FOLDER / f"DejaVuSans{'-Bold' * bold}.ttf")


def runs(text: str) -> list[tuple[str | None, str]]:
    """The text in pieces, each with the file of the font that stands in for it, if one does."""
    if text.isascii():
        return [(None, text)]
    return [(font, "".join(letters)) for font, letters in groupby(text, _stand_in)]


def add_stand_ins(figure: Figure) -> None:
    """Give each of a figure's texts the fonts that it needs."""
    texts = figure.findobj(Text)
    for text in texts:
        if names := [_registered(font) for font, _ in runs(text.get_text()) if font]:
            text.set_fontfamily([*text.get_fontfamily(), *dict.fromkeys(names)])
            text.set_fontweight("normal")  # few such fonts have a bold face
    warn_of_boxes(text.get_text() for text in texts)


def warn_of_boxes(texts: Iterable[str]) -> None:
    letters = dict.fromkeys(letter for text in texts if not text.isascii() for letter in text)
    if lacking := [letter for letter in letters if _is_foreign(letter) and not _stand_in(letter)]:
        _warn("".join(lacking[:_MOST_QUOTED]))


@cache
def _warn(letters: str) -> None:
    mend = "Install one, such as Noto Sans, and delete the figures to have them drawn again."
    print(f"sisfit: warning: no installed font has {letters}, which figures show as boxes. {mend}", file=sys.stderr)


@cache
def _is_foreign(letter: str) -> bool:
    return letter.isprintable() and not font_manager.get_font(usual_font()).get_char_index(ord(letter))


@cache
def _stand_in(letter: str) -> str | None:
    for path in _installed() if _is_foreign(letter) else []:
        with suppress(OSError, RuntimeError, ValueError):
            font = FT2Font(path)
            # A font of last resort has a box for every letter.
            if font.scalable and font.get_char_index(ord(letter)) and "resort" not in font.family_name.lower():
                return path
    return None


@cache
def _installed() -> list[str]:
    """Upright sans-serif ones first. Matplotlib's own list lacks any that was installed after its first run."""

    def rank(path: str) -> tuple[bool, bool, str]:
        name = Path(path).name.lower()
        return any(word in name for word in ("bold", "italic", "oblique", "light", "thin")), "sans" not in name, path

    return sorted(font_manager.findSystemFonts(), key=rank)


@cache
def _registered(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return FT2Font(path).family_name
