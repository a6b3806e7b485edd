"""Runs the examples in the docs, and follows their links.

The `sh` and `python` blocks of a page run in order, in one folder laid out by `arzsim init`; the
Python blocks share their variables. A block whose fence has `title="FILE"` is saved as that file
when it is reached. An example that cannot run here is fenced as `console`.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def statements(page):
    """One Python statement for each example of a page, and whether it runs anything."""
    for token in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        if token.type != "fence":
            continue
        code, language = token.content, token.info.partition(" ")[0]
        if title := re.search(r'title="(.+?)"', token.info):
            yield f"save({title[1]!r}, {code!r})", False
        elif language == "sh":
            yield f"check_call(['bash', '-euo', 'pipefail', '-c', {code!r}])", True
        elif language == "python":
            in_place = "\n" * (token.map[0] + 1) + code  # so that a traceback names the page's line
            yield f"exec(compile({in_place!r}, {str(page)!r}, 'exec'), variables)", True


PRELUDE = """
from pathlib import Path
from subprocess import check_call

def save(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")

variables = {"__name__": "__main__"}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(runs for _, runs in statements(page))],
    ids=lambda page: page.name,
)
def test_the_examples_run_without_warnings(page, project):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + "\n".join(line for line, _ in statements(page))],
        cwd=project,
        env={**os.environ, "PATH": path, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert not re.search(r"\wWarning\b|WARNING|Traceback", done.stderr), done.stderr


def anchors(page):
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    titles = [tokens[i + 1].content for i, t in enumerate(tokens) if t.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_lead_somewhere(page):
    html = MarkdownIt().render(page.read_text(encoding="utf-8"))
    for link in re.findall(r'(?:href|src)="([^":]+)"', html):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
