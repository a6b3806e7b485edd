"""Capacity-drop measures on the grid."""

import itertools

import dask
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import arzsim
from arzsim.flags import Status
from tests.analysis.stores import axis, merge_study, run

NUMBERS = ["capacity", "breakdown_demand", "discharge", "capacity_drop"]


def line(outflow, demand=None, unserved=5.0, **variables):
    """One line of cases at one junction, without a study."""
    outflow = np.array(outflow, float)[:, None]
    return xr.Dataset(
        {
            "outflow": (("demand", "junction"), outflow),
            "unserved": (("demand", "junction"), np.full_like(outflow, unserved)),
            **{name: ("demand", values) for name, values in variables.items()},
        },
        {"demand": demand or list(range(1, len(outflow) + 1)), "junction": ["j"]},
    )


def measured(dataset):
    result = arzsim.capacity_drop(dataset, along="demand").squeeze().compute()
    return {name: values.item() for name, values in result.items()}


def test_the_papers_table(table_store):
    found = measured(arzsim.open_results(table_store))
    assert round(found["capacity"], 1) == 3913.1
    assert found["breakdown_demand"] == 1500
    assert found["capacity_drop"] == pytest.approx(1 - 3764.493 / 3913.1, abs=1e-5)
    assert found["saturated"] and found["complete"] and found["steady"]


def test_with_exponent_1_there_is_no_drop(grid_store):
    flat = arzsim.capacity_drop(arzsim.open_results(grid_store)).sel(gamma=1)
    assert (flat.capacity_drop == 0).all()
    assert_allclose(flat.capacity, 4316.61, atol=0.005)
    assert (flat.breakdown_demand == 1850).all()  # the first on the grid above 4316.61 − 2500


def test_a_junction_that_never_saturates_has_no_capacity():
    found = measured(run(merge_study(demand=axis("road2.demand", [200, 600, 1000]))))
    assert not found["saturated"] and found["complete"]
    assert np.isnan([found["capacity"], found["breakdown_demand"], found["capacity_drop"]]).all()
    assert found["discharge"] == pytest.approx(3500)


def test_the_axis_is_taken_in_rising_order():
    found = measured(line([60, 50, 100, 100], demand=[40, 10, 30, 20]))
    assert [found[name] for name in NUMBERS] == [100, 20, 60, pytest.approx(0.4)]


@pytest.mark.parametrize(("short", "first"), [(0.9e-7, 2), (1.1e-7, 3)])
def test_capacity_is_reached_to_seven_digits(short, first):
    assert measured(line([1, 100 * (1 - short), 100, 90]))["breakdown_demand"] == first


@pytest.mark.parametrize(("unserved", "saturated"), [(0.9e-5, False), (1.1e-5, True)])
def test_saturation_is_judged_to_seven_digits(unserved, saturated):
    assert measured(line([50, 100], unserved=unserved))["saturated"] == saturated


@pytest.mark.parametrize("status", [Status.PENDING, Status.INVALID, Status.FAILED])
@pytest.mark.parametrize("position", range(3))
def test_a_case_that_is_not_ok_voids_its_line_even_if_it_has_a_value(status, position):
    statuses = np.where(np.arange(3) == position, status, Status.OK)
    found = measured(line([50, 100, 80], status=statuses).chunk(demand=1))
    assert np.isnan([found[name] for name in NUMBERS]).all()
    assert not found["complete"] and not found["saturated"]


def test_a_missing_value_spares_the_other_lines(grid_store):
    results = arzsim.open_results(grid_store).load()
    whole = arzsim.capacity_drop(results)
    results.outflow[1, 4, 2] = np.nan
    holed = arzsim.capacity_drop(results)
    assert np.argwhere(holed.capacity.isnull().values).tolist() == [[1, 2, 0]]
    xr.testing.assert_equal(holed.capacity.fillna(whole.capacity), whole.capacity)


@pytest.mark.parametrize(("drift", "steady"), [(9e-4, True), (1e-3, False), (np.nan, True)])
def test_one_unsteady_case_flags_its_line(drift, steady):
    found = measured(line([50, 100, 80], drift=[0, drift, 0]))
    assert found["steady"] == steady
    assert found["capacity"] == 100


def test_a_closed_exit_has_no_capacity_to_lose():
    found = measured(line([0, 0]).chunk())
    assert found["capacity"] == 0 and np.isnan(found["capacity_drop"])


def test_any_order_and_chunking_of_axes_agrees_with_plain_numpy(grid_store):
    results = arzsim.open_results(grid_store)[["outflow", "unserved", "status"]].load()
    outflow = results.outflow.values[..., 0]
    drop = 1 - outflow[:, -1] / outflow.max(axis=1)
    first = results.demand.values[(outflow >= outflow.max(1, keepdims=True) * (1 - 1e-7)).argmax(1)]
    shuffled = results.isel(demand=np.random.default_rng(0).permutation(results.demand.size))
    for order in itertools.permutations(["priority", "demand", "gamma"]):
        found = arzsim.capacity_drop(shuffled.transpose(*order, ...).chunk(demand=9, gamma=3))
        found = found.squeeze().transpose("priority", "gamma")
        assert_allclose(found.capacity_drop, drop, atol=1e-12)
        assert_allclose(found.breakdown_demand, first)


def test_nothing_is_read_until_values_are_asked_for(grid_store):
    def refuse(*_, **__):
        raise AssertionError("something was computed")

    results = arzsim.open_results(grid_store)
    with dask.config.set(scheduler=refuse):
        found = arzsim.capacity_drop(results)
    assert all(values.chunks and values.long_name and values.units for values in found.values())


def test_a_table_is_walked_by_its_column(tmp_path):
    table = tmp_path / "cases.csv"
    table.write_text("road1.demand,road2.demand\n2500,3500\n2500,1000\n2500,1500\n")
    results = run(merge_study(cases={"table": str(table)}))
    for along in None, "cases", "road2_demand", "road2.demand":
        found = arzsim.capacity_drop(results, along)
        assert (round(found.capacity.item(), 1), found.breakdown_demand.item()) == (3913.1, 1500)
        assert found.discharge.item() == pytest.approx(3764.493, abs=1e-3)
    with pytest.raises(arzsim.InputError, match="same value twice"):
        arzsim.capacity_drop(results, "road1_demand")


def test_an_axis_named_like_a_flag_is_renamed():
    found = arzsim.capacity_drop(line([1, 2]).expand_dims(steady=[7, 8]), "demand")
    assert found.steady.dims == ("steady_axis", "junction")


def test_axes_that_form_no_line_are_refused(grid_store, sample_store, awkward_store):
    for store, along, cause in (
        (grid_store, "demnad", "Did you mean 'demand'"),
        (grid_store, "road", "no axis 'road'"),
        (sample_store, "road2_gamma", "random sample"),
        (awkward_store, "rule", "holds words"),
    ):
        with pytest.raises(arzsim.InputError, match=cause):
            arzsim.capacity_drop(arzsim.open_results(store), along)


def test_of_two_demands_neither_is_guessed():
    sweep = {"main": axis("road1.demand", [1, 2]), "ramp": axis("road2.demand", [1, 2])}
    with pytest.raises(arzsim.InputError, match="main and ramp each vary a demand"):
        arzsim.capacity_drop(run(merge_study(**sweep)))
