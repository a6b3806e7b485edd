"""The best priority, the distance from the priority, and sensitivity."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import qmc

import arzsim
from arzsim.analysis.indices import first_order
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


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


_PARTS = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
ISHIGAMI = _PARTS / (_PARTS.sum() + 0.01 * np.pi**8 * 8 / 225)
DESIGNS = {"sobol": qmc.Sobol, "latin_hypercube": qmc.LatinHypercube}


@pytest.mark.parametrize("design", DESIGNS)
def test_sensitivity_finds_the_indices_of_the_ishigami_function(design):
    paths = ["road1.gamma", "road2.gamma", "road3.gamma"]
    sample = {"sample": design, "num": 1024, "seed": 3, "ranges": {path: [1, 3] for path in paths}}
    results = run(merge_study(design=sample))
    settings = (results[path.replace(".", "_")].variable for path in paths)
    results["outflow"] = ishigami(*(np.pi * (each - 2) for each in settings))
    found = sensitivity(results)
    assert found.parameter.values.tolist() == paths
    assert_allclose(found.first_order, ISHIGAMI, atol=0.002)
    assert ((found.first_order_low <= ISHIGAMI) & (found.first_order_high >= ISHIGAMI)).all()


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("size", "missing"), [(64, 0), (256, 0), (512, 5)])
def test_the_intervals_cover_the_indices_of_small_and_holed_samples(design, size, missing):
    covered = []
    for seed in range(20):
        points = DESIGNS[design](3, seed=seed).random(size)
        outcome = ishigami(*(np.pi * (2 * points.T - 1)))
        outcome[:missing] = np.nan
        _, low, high = first_order(outcome, points, even=design == "sobol")
        covered.append((low <= ISHIGAMI) & (high >= ISHIGAMI))
    assert np.mean(covered) >= 0.9
    assert size < 256 or (high - low).max() < 0.25


@pytest.mark.parametrize("design", DESIGNS)
def test_an_outcome_with_corners_has_its_indices_too(design):
    weights = np.array([0, 1, 4.5, 9, 99, 99])  # Sobol's g function
    points = DESIGNS[design](6, seed=0).random(1024)
    outcome = ((abs(4 * points - 2) + weights) / (1 + weights)).prod(axis=1)
    parts = 1 / 3 / (1 + weights) ** 2
    found, *_ = first_order(outcome, points, even=design == "sobol")
    assert_allclose(found, parts / ((1 + parts).prod() - 1), atol=0.02)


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
