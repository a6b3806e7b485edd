"""What all pages are made of. Text is escaped and pictures are embedded, so nothing is loaded."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

from arzsim.figures import style

_SCREEN_DPI = 200
_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()  # the columns that are aligned to the right


class Picture(NamedTuple):
    source: str
    alt: str
    inches: float


@dataclass
class Section:
    """A part of a page, shown in the order of these fields. Backticks in text mark code."""

    title: str
    numbers: dict[str, str] = field(default_factory=dict)
    sentences: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # warnings, which stand out
    tables: list[Table] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # small print

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower())


def picture(figure: Figure, alt: str, file_format: str = "png") -> Picture:
    """A figure for a page. Draw it and call this within `style.styled()`."""
    with matplotlib.rc_context({"svg.fonttype": "none", "savefig.dpi": _SCREEN_DPI}):
        content = style.render(figure, file_format)
    return Picture(_embedded(content, file_format), alt, figure.get_figwidth())


def png_picture(file: Path, alt: str) -> Picture:
    """A file that `arzsim plot` wrote."""
    content = file.read_bytes()
    pixels = int.from_bytes(content[16:20])  # the width, in the header
    return Picture(_embedded(content, "png"), alt, pixels / style.DPI)


def _embedded(content: bytes, file_format: str) -> str:
    return f"data:{_MEDIA_TYPES[file_format]};base64,{base64.b64encode(content).decode()}"


def sections_page(title: str, description: str, sections: Sequence[Section]) -> str:
    """A page that needs no script."""
    return render("sections.html", title=title, description=description, sections=sections)


def render(template: str, **values: Any) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates.get_template(template).render(**values)
