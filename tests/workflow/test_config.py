"""config/config.yaml is checked before anything runs."""

from pathlib import Path

import pytest

from arzsim import InputError
from arzsim.model.names import USER_RULES
from arzsim.workflow.config import read_config
from arzsim.workflow.markers import study_digest
from tests.workflow.small import edit


@pytest.fixture(autouse=True)
def in_project(project, monkeypatch):
    monkeypatch.chdir(project)


@pytest.mark.parametrize(
    ("config", "options"),
    [
        ({}, ["--workers=6"]),
        ({"workers": 3, "scheduler": None}, ["--workers=3"]),
        ({"scheduler": "my scheduler.json"}, ["--scheduler=my scheduler.json"]),
        ({"cluster": "config/clusters/slurm.yaml"}, ["--cluster=config/clusters/slurm.yaml"]),
    ],
)
def test_where_to_compute_becomes_options_of_run(config, options):
    assert read_config(config).where(cores=6) == options


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"worker": 2}, "worker: 2: unknown key. Did you mean workers"),
        ({"xyz": 1}, "Choose from studies, "),
        ({"workers": 0}, "workers: 0: .* greater than or equal to 1"),
        ({"workers": 2, "scheduler": "s.json"}, "workers and scheduler .* keep one"),
        ({"cluster": "slurm"}, "did you mean config/clusters/slurm.yaml"),
        ({"studies": ["paper_table"]}, "did you mean config/studies/paper_table.yaml"),
        ({"studies": ["nowhere/xyz.yaml"]}, "'nowhere/xyz.yaml': no such file"),
        ({"studies": [2024]}, "studies: 2024: should be the path of a file"),
        ({"studies": "config/studies/corridor.yaml"}, "should be a valid list"),
        ({"rules": "mine.py"}, "rules: 'mine.py': no such file"),
        ({"paper_figures": "maybe"}, "true or false"),
        ({"workers": 1.5}, "whole number"),
        ({"consistency_problems": -1}, "consistency_problems: -1"),
    ],
)
def test_a_mistake_is_named(config, message):
    with pytest.raises(InputError, match=message):
        read_config(config)


def test_a_user_s_rule_is_passed_on_and_its_edit_counts_for_the_studies_that_use_it(request):
    def digests(share):
        Path("mine.py").write_text(
            "from arzsim.rules import merge_rule\n"
            f"@merge_rule\ndef shut(merge):\n    return 0.0, {share} * merge.demand2\n"
        )
        assert read_config({"rules": "mine.py"}).where(cores=2)[1:] == ["--rules=mine.py"]
        return study_digest(using), study_digest(other)

    request.addfinalizer(lambda: USER_RULES.pop("shut"))
    using, other = Path("config/studies/paper_table.yaml"), Path("config/studies/rush_hour.yaml")
    edit(using, {("junctions", "merge", "rule"): "shut"})
    first, again, edited = digests(0.1), digests(0.1), digests(0.2)
    assert first == again
    assert (first[0] == edited[0], first[1] == edited[1]) == (False, True)


def test_all_mistakes_are_reported_at_once():
    with pytest.raises(InputError) as error:
        read_config({"studies": ["a.yaml", "b.yaml"], "workers": "many"})
    assert all(value in str(error.value) for value in ("a.yaml", "b.yaml", "many"))


def test_two_studies_cannot_share_a_store():
    Path("Corridor.yml").touch()
    with pytest.raises(InputError, match="would share one store"):
        read_config({"studies": ["config/studies/corridor.yaml", "Corridor.yml"]})


def test_the_list_of_studies_may_be_left_empty():
    assert read_config({"studies": None}).studies_by_name == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_file_is_read_as_it_was_saved_and_the_command_line_wins(encoding):
    text = "# für Köln\r\npaper_figures: yes\r\nworkers: 2\r\ncluster:\r\nconsistency_problems: 7"
    Path("c.yaml").write_bytes(text.encode(encoding))
    config = read_config({"workers": 3}, "c.yaml")
    assert (config.paper_figures, config.consistency_problems) == (True, 7)
    assert config.where(cores=6) == ["--workers=3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("workers: 2\nworkers: 3", "c.yaml:2: workers"),
        ("workers: 2\n  cluster: a", "c.yaml:2: .* not valid YAML"),
        ("", "lists keys"),
    ],
)
def test_a_broken_file_is_named(text, message):
    Path("c.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_config({}, "c.yaml")
