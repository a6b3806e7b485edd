import io

import openpyxl
import pytest

from arzsim import InputError, load_study

MERGE = """\
description: Capacity drop at a merge
roads:
  road1: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 1.2, demand: 2500}
  road2: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 1.2, demand: 1500}
  road3: {length: 1 km, rho_max: 90, v_ref: 100, gamma: 1.7, density: 10}
junctions:
  merge: {incoming: [road1, road2], outgoing: [road3], priority: 0.5}
simulation: {duration: 15 min, cell_size: 10 m}
"""


class Desk:
    """Writes the study MERGE with changes. Its axes start on line 10."""

    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "study.yaml"

    def text(self, *changes, sweep=""):
        text = MERGE + ("sweep:\n  " + sweep.replace("\n", "\n  ") + "\n" if sweep else "")
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        return text

    def save(self, name, content):
        """Text, bytes, or the rows of a workbook."""
        if isinstance(content, list):
            book, file = openpyxl.Workbook(), io.BytesIO()
            for row in content:
                book.active.append(row)
            book.create_sheet("notes").append(["not", "read"])
            book.save(file)
            content = file.getvalue()
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load(self, *changes, sweep="", overrides=None):
        return load_study(self.save(self.path.name, self.text(*changes, sweep=sweep)), overrides)

    def refusal(self, *changes, **options):
        with pytest.raises(InputError) as caught:
            self.load(*changes, **options)
        return str(caught.value).replace(f"{self.folder}/", "")


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
