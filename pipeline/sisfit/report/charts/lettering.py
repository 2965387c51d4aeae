"""Text as pixels. Each string is rasterised once, since most of a figure's labels recur in the next."""

from functools import cache, lru_cache
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont

_ELLIPSIS = "\N{HORIZONTAL ELLIPSIS}"


@lru_cache(maxsize=4096)
def stamp(text: str, size: int, bold: bool = False) -> Image.Image:
    """A mask of one line, as high as the font whatever the letters."""
    font = _font(size, bold)
    mask = Image.new("L", (width_of(text, size, bold) + 1, sum(font.getmetrics())))
    ImageDraw.Draw(mask).text((0, 0), text, fill=255, font=font)
    return mask


@lru_cache(maxsize=4096)
def width_of(text: str, size: int, bold: bool = False) -> int:
    return round(_font(size, bold).getlength(text))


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


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    path = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"DejaVuSans{'-Bold' * bold}.ttf"
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)
