"""Text as pixels. Each word is rasterised once, since most of a figure's words recur in the next."""

import re
from functools import cache, lru_cache

from PIL import Image, ImageDraw, ImageFont

from sisfit.report.fonts import runs, usual_font

_WORDS = re.compile(r"\S+\s*|\s+")
_ELLIPSIS = "\N{HORIZONTAL ELLIPSIS}"


@lru_cache(maxsize=4096)
def stamp(text: str, size: int, bold: bool = False) -> Image.Image:
    """A mask of one line, as high as the font whatever the letters."""
    ascent, descent = _font(usual_font(bold), size).getmetrics()
    mask, left = Image.new("L", (width_of(text, size, bold) + 1, ascent + descent)), 0
    if len(words := _WORDS.findall(text)) > 1:
        for word in words:
            mask.paste(255, (left, 0), stamp(word, size, bold))
            left += width_of(word, size, bold)
        return mask
    for font, letters in _pieces(text, size, bold):
        ImageDraw.Draw(mask).text((left, ascent), letters, fill=255, font=font, anchor="ls")
        left += round(font.getlength(letters))
    return mask


@lru_cache(maxsize=4096)
def width_of(text: str, size: int, bold: bool = False) -> int:
    if len(words := _WORDS.findall(text)) > 1:
        return sum(width_of(word, size, bold) for word in words)
    return sum(round(font.getlength(letters)) for font, letters in _pieces(text, size, bold))


def shortened(text: str, width: float, size: int, bold: bool = False) -> str:
    text = " ".join(text.split())[: int(width)]
    while width_of(text, size, bold) > width:
        text = text[:-2] + _ELLIPSIS
    return text


def wrapped(text: str, width: float, size: int) -> list[str]:
    lines: list[list[str]] = [[]]
    used = 0
    for word in (shortened(each, width, size) for each in text.split()):
        needed = width_of(f"{word} ", size)
        if used + needed > width and used:
            lines.append([])
            used = 0
        lines[-1].append(word)
        used += needed
    return [" ".join(words) for words in lines]


def _pieces(text: str, size: int, bold: bool) -> list[tuple[ImageFont.FreeTypeFont, str]]:
    return [(_font(stand_in or usual_font(bold), size), letters) for stand_in, letters in runs(text)]


@cache
def _font(path: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)
