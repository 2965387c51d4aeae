"""One look for every figure. Figures are built without pyplot, so they need no display and leave no global state."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from PIL import Image

from sisfit.files import atomic
from sisfit.report.fonts import add_stand_ins

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW, INK, GREY = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442", "#222222", "#8A8A8A",
)  # fmt: skip
WINE, OLIVE = "#882255", "#999933"  # from Paul Tol's palette, which is as safe
ACCIDENT, SHARED = ORANGE, SKY
PALETTE = [BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK]
FORECAST = "#6A4C9C"
VERDICTS = {"rising": "#B8480A", "falling": "#0B66A3", "turned": "#1D6B54", "unclear": "#5F6368", "none": "#6E6E6E"}
TINTS = {"rising": "#FCF0E6", "falling": "#E7F1F9", "turned": "#E8F4EF", "unclear": "#F1F1F0", "none": "#FEFEFE"}
BLUES = ("#F4F8FC", "#D3E3F3", "#A6C8E4", "#6FA5D0", "#4580B8")
# What a colour becomes in the report's dark theme. The others serve in both.
IN_THE_DARK = {
    INK: "#E4E6E8", "#555555": "#B9BDC2", BLUE: "#4FA8E8", WINE: "#D4699F", FORECAST: "#B9A0EA",
    VERDICTS["rising"]: "#F5A269", VERDICTS["falling"]: "#79BDF2", VERDICTS["unclear"]: "#B2B7BD",
    VERDICTS["none"]: "#A5A9AE", TINTS["rising"]: "#38271B", TINTS["falling"]: "#192C3C", TINTS["unclear"]: "#26292D",
    VERDICTS["turned"]: "#7FD0B4", TINTS["turned"]: "#17302A",
    TINTS["none"]: "#16181B", **dict(zip(BLUES, ("#1E2833", "#233D57", "#2B577F", "#3672A8", "#4A90CF"), strict=True)),
}  # fmt: skip
_VECTOR_FORMATS = {
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}  # undated, so that a rerun gives the same bytes

# Each method or model has one look in every figure. Curves often coincide, so they differ in dash as well as colour.
# Two share a colour only if they never apply to the same dynamics.
_LINES: dict[str, tuple[str, Any]] = {
    "master": (INK, "-"),
    "simulator": (GREEN, "-."),
    "stepped": (SKY, ":"),
    "closure": (BLUE, "-"),
    "groups": (VERMILION, "--"),
    "pairwise": (ORANGE, (0, (5, 1, 1, 1, 1, 1))),
    "pairwise_ss_once": (BLUE, "--"),
    "pairwise_poisson": (PURPLE, ":"),
    "mean_field": (PURPLE, ":"),
    "nimfa": (WINE, "-"),
    "nimfa_averaged": (OLIVE, "--"),
    "sir_blocks": (BLUE, "--"),
    "sir_pairs": (VERMILION, ":"),
}

_LOOK: Any = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "font.size": 9.5,
    "legend.frameon": False,
    # Users' names may hold dollar signs.
    "text.parse_math": False,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.hashsalt": "sisfit",
}


def themed(colour: str) -> str:
    """As CSS, for the light theme and the dark."""
    return f"light-dark({colour},{IN_THE_DARK[colour]})" if colour in IN_THE_DARK else colour


def line_of(method: str) -> dict[str, Any]:
    """The colour and the dashes of a study's method or a fit's model, as keywords for `plot`."""
    colour, dashes = _LINES.get(method, (INK, "-"))
    return {"color": colour, "linestyle": dashes}


@contextmanager
def styled(width: float, height: float, layout: Any = "constrained") -> Iterator[Figure]:
    """A figure of this size in inches, to be drawn on inside the block."""
    with matplotlib.rc_context(_LOOK):
        yield Figure(figsize=(width, height), dpi=100, layout=layout)


def head(figure: Figure, *lines: str) -> None:
    """Write what a figure shows, and at what setting, above its panels."""
    width = int(13.3 * figure.get_figwidth())
    text = "\n".join(fill(line, width, max_lines=2, placeholder="\N{HORIZONTAL ELLIPSIS}") for line in lines if line)
    figure.suptitle(text, x=0.008, ha="left", fontsize=10, linespacing=1.4)


def shown_in_notebooks(figure: Figure) -> Figure:
    """Jupyter shows a figure by itself only once pyplot is loaded; this lets it do so in any case."""

    def as_png() -> bytes:
        picture = io.BytesIO()
        figure.savefig(picture, format="png")
        return picture.getvalue()

    vars(figure)["_repr_png_"] = as_png
    return figure


def save(figure: Figure, path: Path, formats: Sequence[str] = ()) -> None:
    """Write a PNG, and the other formats beside it. A palette keeps it, and so the report, small."""
    canvas = FigureCanvasAgg(figure)
    with _rendering():
        for axes in figure.axes:
            axes.get_yticklabels()  # makes the labels, which may be names of places
        add_stand_ins(figure)
        canvas.draw()
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba().tobytes()).convert("RGB")
    with atomic(path) as scratch:
        picture.quantize(255, method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(scratch, format="png")
    save_vectors(lambda: figure, path, formats)


def save_vectors(draw: Callable[[], Figure], png: Path, formats: Sequence[str]) -> None:
    """One left from an earlier run is deleted, since it would no longer match the PNG."""
    figure = None
    for suffix, metadata in _VECTOR_FORMATS.items():
        path = png.with_suffix(f".{suffix}")
        if suffix not in formats:
            path.unlink(missing_ok=True)
            continue
        figure = figure or draw()
        with _rendering(), atomic(path) as scratch:
            figure.savefig(scratch, format=suffix, metadata=metadata, dpi=300)


def delete_figure(png: Path) -> None:
    for suffix in ("png", *_VECTOR_FORMATS):
        png.with_suffix(f".{suffix}").unlink(missing_ok=True)


@contextmanager
def _rendering() -> Iterator[None]:
    """`add_stand_ins` says in one line what matplotlib would say for every letter."""
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield
