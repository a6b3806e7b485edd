"""What users do with the datasets that arzsim returns."""

from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import xarray as xr

import arzsim
from tests.sweep.support import SHORT, cli, merge

CASES = Path(__file__).parents[1] / "data" / "cases"
RULE = {"set": "merge.rule", "values": ["fixed_ratio", "pareto"]}
STUDY = merge({**SHORT, "record": {"every": "1 min"}}, rule=RULE, demand=[500, 3000])
STUDY["roads"]["road4"] = {"length": "1 km", "rho_max": 70, "v_ref": 100, "gamma": 1}
STUDY["junctions"]["narrows"] = {"incoming": ["road3"], "outgoing": ["road4"]}


@pytest.fixture(scope="module")
def flows(client, tmp_path_factory):
    store = tmp_path_factory.mktemp("everyday") / "s.zarr"
    stored = arzsim.run(STUDY, store, client)
    return {
        "store": stored.flux.isel(demand=0),
        "memory": arzsim.run(STUDY, None, client).outflow.isel(demand=0),
        "series": arzsim.open_results(store, "series").flux.isel(demand=0, time=-1),
        "analysis": arzsim.capacity_drop(stored).capacity,
    }


@pytest.mark.parametrize("kind", ["store", "memory", "series", "analysis"])
def test_along_words(flows, kind):
    flow = flows[kind]
    for dim, other in (flow.dims, flow.dims[::-1]):
        line = flow.isel({other: 0})
        assert line.idxmax(dim).compute().item() == line[dim].values[line.values.argmax()]
        assert len(line.plot(ax=plt.Figure().subplots())[0].get_xdata()) == line.size
        xr.testing.assert_equal(line.groupby(dim).mean().sel({dim: line[dim]}), line)
        renamed = line.assign_coords({dim: line[dim] + "_again"})
        assert xr.concat([line, renamed], dim).size == 2 * line.size
        assert line.to_dataframe().index.tolist() == line[dim].values.tolist()


def test_the_best_rule(client):
    results = arzsim.run(CASES / "word_axis.yaml", None, client)
    assert set(results.outflow.idxmax("rule").values.ravel()) == {"pareto"}


@pytest.mark.parametrize(
    "axis",
    [
        {"sample": "sobol", "num": 4, "ranges": {"road1.gamma": [1, 2]}},
        {"table": {"road1.gamma": [1, 2, 3, 4], "merge.rule": ["pareto", "fixed_ratio"] * 2}},
    ],
)
def test_an_axis_of_cases_that_spans_several_blocks(client, blocks_of, tmp_path, axis):
    study = merge(point=axis, demand=[1000, 1500, 3000])
    blocks_of(6, study)
    results = arzsim.run(study, tmp_path / "s.zarr", client)
    assert results.chunks["point"] == (2, 2)
    assert cli("analyze", tmp_path / "s.zarr", "-o", tmp_path / "out.csv").exit_code == 0


def test_miles_per_hour_are_spelled_for_udunits(client, tmp_path):
    study = merge(free={"set": "road1.v_ref", "values": ["60 mph", "70 mph"]})
    arzsim.run(study, tmp_path / "s.zarr", client)
    assert xr.open_zarr(tmp_path / "s.zarr").free.units == "mile/hour"
    arzsim.export(tmp_path / "s.zarr", tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text().startswith("free [mph],")
