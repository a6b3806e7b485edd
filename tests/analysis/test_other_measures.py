"""The best priority, the distance from the priority, and sensitivity."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arzsim
from arzsim.analysis.priority import best_priority
from arzsim.analysis.quantities import priority_distance
from arzsim.analysis.sensitivity import sensitivity
from tests.analysis.stores import PRINTED, merge_study, run


def test_the_best_priority_favours_the_road_with_the_higher_w(grid_store):
    results = arzsim.open_results(grid_store)
    best = best_priority(results).sel(gamma=1.2).squeeze().compute()
    assert (best.best_priority[0], best.best_priority_high[0]) == (0.1, 0.9)  # free flow: all tie
    # At 3500 veh/h road 1 has the higher w, and from 2500 / outflow = 0.66 on it sends all it has.
    assert (best.best_priority[-1], best.best_priority_high[-1]) == (0.7, 0.9)
    assert best.worst_flow[-1] == results.outflow.sel(priority=0.1, gamma=1.2, demand=3500)
    by_discharge = best_priority(results, of="discharge").sel(gamma=1.2)
    assert by_discharge.best_flow.values == best.best_flow[-1].values


def test_no_priority_is_best_while_one_is_missing(grid_store):
    results = arzsim.open_results(grid_store).load()
    results.status[0, -1, 0] = 0
    best = best_priority(results)
    assert np.argwhere(best.best_priority.isnull().values).tolist() == [[22, 0, 0]]
    assert (best.complete == best.best_priority.notnull()).all()


def test_the_distance_from_the_priority_in_the_papers_table(table_store):
    printed = np.genfromtxt(PRINTED, delimiter=",", names=True)
    found = priority_distance(arzsim.open_results(table_store)).squeeze()
    assert_allclose(found.priority_distance, printed["ratio_1"] - 0.5, atol=5e-4)


def test_the_distance_follows_a_swept_priority_through_a_selection(grid_store):
    results = arzsim.open_results(grid_store).sel(priority=[0.9, 0.3], demand=200, gamma=2)
    share = 2500 / 2700  # both demands are served
    found = priority_distance(results).priority_distance.squeeze()
    assert_allclose(found, [share - 0.9, share - 0.3])


@pytest.mark.parametrize("design", ["sobol", "latin_hypercube"])
def test_sensitivity_finds_the_indices_of_the_ishigami_function(design):
    paths = ["road1.gamma", "road2.gamma", "road3.gamma"]
    sample = {"sample": design, "num": 2048, "seed": 3, "ranges": {path: [1, 3] for path in paths}}
    results = run(merge_study(design=sample))
    a, b, c = (np.pi * (results[path.replace(".", "_")].variable - 2) for path in paths)
    results["outflow"] = np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)
    parts = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    exact = parts / (parts.sum() + 0.01 * np.pi**8 * 8 / 225)
    found = sensitivity(results)
    assert found.parameter.values.tolist() == paths
    assert ((found.first_order_low <= exact) & (exact <= found.first_order_high)).all()
    assert (found.first_order_high - found.first_order_low < 0.15).all()


def test_a_setting_without_effect_explains_nothing_of_the_drop(sample_store):
    results = arzsim.open_results(sample_store)
    found = sensitivity(results, of="capacity_drop").squeeze().compute()
    assert found.first_order_low.sel(parameter="road2.gamma") > 0.5
    assert found.first_order_low.sel(parameter="road3.length") == 0
    assert found.identical(sensitivity(results, of="capacity_drop").squeeze())


def test_sensitivity_needs_variation_and_enough_samples(sample_store):
    results = arzsim.open_results(sample_store).sel(demand=[500, 3500]).load()
    assert sensitivity(results).first_order.notnull().values.sum((1, 2)).tolist() == [0, 3]
    results.status[60:] = 0
    found = sensitivity(results)
    assert found.first_order.isnull().all() and (found.samples == 60).all()
    assert not found.complete.any()
    with pytest.raises(arzsim.InputError, match="at least 64"):
        sensitivity(results.isel(design=slice(63)))
