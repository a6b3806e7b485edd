"""`arzsim init` and `arzsim schema`."""

import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml
from click.testing import CliRunner

from arzsim.cli import main

ROOT = Path(__file__).parents[2]


def init(directory):
    return CliRunner().invoke(main, ["init", str(directory)])


def test_init_copies_the_repositorys_own_files(tmp_path):
    folder = tmp_path / "new" / "études 2026"
    assert init(folder).exit_code == 0
    for name in ("Snakefile", "workflow/rules/sweeps.smk", "config/studies/rush_hour.csv"):
        assert (folder / name).read_bytes() == (ROOT / name).read_bytes()
    assert [file.name for file in (folder / "results").iterdir()] == ["README.md"]


def test_init_overwrites_nothing_and_fills_in_what_is_missing(project):
    (project / "config/config.yaml").write_text("mine")
    (project / "Snakefile").unlink()
    result = init(project)
    assert result.exit_code == 0
    assert (project / "config/config.yaml").read_text() == "mine"
    assert (project / "Snakefile").exists()
    assert re.findall(r"Kept your (.*),", result.stderr) == [str(project / "config/config.yaml")]


def test_init_writes_nothing_through_a_broken_link(tmp_path):
    (tmp_path / "Snakefile").symlink_to(tmp_path / "elsewhere")
    assert init(tmp_path).exit_code == 0
    assert not (tmp_path / "elsewhere").exists()


@pytest.mark.parametrize("directory", [".", "config", "config/deeper"])
def test_a_file_in_the_way_is_refused_before_anything_is_written(tmp_path, directory):
    (tmp_path / "config").write_text("mine")
    result = init(tmp_path / directory)
    assert result.exit_code == 2
    assert "is a file" in result.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["config"]


def test_every_shipped_study_names_a_schema_that_accepts_it(project):
    printed = json.loads(CliRunner().invoke(main, ["schema"]).stdout)
    studies = sorted((project / "config/studies").glob("*.yaml"))
    assert studies
    for study in studies:
        link = re.match(r"# yaml-language-server: \$schema=(.+)", study.read_text("utf-8"))
        assert json.loads((study.parent / link[1]).read_text()) == printed
        jsonschema.validate(yaml.safe_load(study.read_bytes()), printed)


def test_the_schema_catches_a_misspelt_key(project):
    schema = json.loads((project / "config/study.schema.json").read_text())
    study = yaml.safe_load((project / "config/studies/paper_table.yaml").read_bytes())
    study["roads"]["road1"]["gama"] = 2
    with pytest.raises(jsonschema.ValidationError, match="gama"):
        jsonschema.validate(study, schema)
