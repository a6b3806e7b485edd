"""What all figures share: sizes, colours, labels and reproducible files.

Mathtext is off, so a name with a dollar sign in it stays a name. Use Unicode for symbols.
"""

import io
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
import xarray as xr
from matplotlib import rcsetup, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from arzsim.store.layout import usual_units

# Widths in inches of one and of both columns of a journal page. Figures are drawn at print size.
COLUMN = 3.4
PAGE = 7.0
DPI = 300
LINE = 0.14  # the height that a line of text needs

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK = PALETTE
GREY = "#666666"
# For more curves than that, whose dashes then tell them apart.
MORE_COLOURS = ("#8C510A", "#882255", "#999933", GREY)
SHADE = "#FBEBDD"
NO_VALUE = "#DDDDDD"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)), (0, (1, 3)))

# Left to itself, each format stamps a file with the time or with a version.
_METADATA: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
}
FORMATS = tuple(_METADATA)

_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": False,
    "axes.prop_cycle": rcsetup.cycler(color=PALETTE),
    "figure.constrained_layout.wspace": 0.06,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "hatch.linewidth": 0.4,
    "image.cmap": "viridis",
    "text.parse_math": False,
    "savefig.dpi": DPI,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "arzsim",
}


def styled() -> AbstractContextManager[None]:
    """The context in which to draw and render a figure. It overrides any matplotlibrc."""
    return matplotlib.style.context(["default", _STYLE])


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = COLUMN, height: float = 2.5, **shared: Any
) -> tuple[Figure, Any]:
    """A figure of this size in inches, and its axes as a rows × columns array."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def with_unit(text: str, unit: str | None) -> str:
    return text if not unit or unit == "1" else f"{text} [{usual_units(unit)}]"


def label(values: xr.DataArray) -> str:
    """What an axis that shows these values is called: `outflow [veh/h]`."""
    return with_unit(str(values.name).replace("_", " "), values.attrs.get("units"))


def legend(axes: Axes, *, beside: bool = False, **options: Any) -> None:
    """A legend of what has a label; unlike Matplotlib's, it keeps names that start with `_`.

    It is drawn in the axes, or `beside` the figure where curves leave no room.
    """
    artists = [*axes.lines, *axes.collections, *axes.patches]
    named = [
        a
        for a in artists
        if a.get_label() and not str(a.get_label()).startswith(("_child", "_nolegend_"))
    ]
    labels = [str(artist.get_label()) for artist in named]
    if beside:
        axes.figure.legend(named, labels, loc="outside right upper", **options)
    else:
        axes.legend(named, labels, **options)


def bar_above(figure: Figure, mesh: Any, panels: Any, text: str) -> None:
    bar = figure.colorbar(mesh, ax=panels, location="top", aspect=35, pad=0.02, label=text)
    bar.outline.set_linewidth(0.6)


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers; the default labels need mathtext."""
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def footnote(figure: Figure, notes: Sequence[str]) -> None:
    """Say below a figure what was fixed or left out to draw it."""
    if notes:
        lines = textwrap.wrap("; ".join(notes), int(19 * figure.get_figwidth()))
        figure.set_figheight(figure.get_figheight() + 0.11 * len(lines))
        figure.supxlabel("\n".join(lines), fontsize=6.5, color=GREY)


def render(figure: Figure, file_format: str) -> bytes:
    """The bytes of a figure's file, the same on every run."""
    file = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks shows as a box, which says as much as the warning.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        if figure.get_layout_engine() is not None:
            # Each drawing nudges the layout, so a file would depend on those written before it.
            figure.draw_without_rendering()
            figure.set_layout_engine("none")
        figure.savefig(file, format=file_format, metadata=_METADATA[file_format])
    return file.getvalue()
