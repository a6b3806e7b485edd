"""The experiment that applies each merge rule to its own junction states."""

import numpy as np
import pytest
import xarray as xr

from arzsim.experiments import consistency, problems


@pytest.fixture(scope="module")
def results():
    return consistency.experiment(2000, seed=5)


def test_haut_bastin_moves_as_worked_out_by_hand():
    # With gamma = 1 and states on V, flux is 100 rho (1 - rho/100), at most 2500. Demands of 900
    # and 2500 share a supply of 2500 as 9:25. Both roads then queue and demand 2500 each, so
    # road 1 goes from 9/34 of the outflow to a half.
    problem = {"merge.priority": 0.5}
    for road, density in (("road1", 10), ("road2", 60), ("road3", 10)):
        law = {"rho_max": 100, "v_ref": 100, "gamma": 1}
        state = {"density": density, "speed": 100 - density}
        problem |= {f"{road}.{key}": value for key, value in (law | state).items()}
    batch = {path: np.array([value]) for path, value in problem.items()}

    def queue_density(flux):
        return 50 + np.sqrt(2500 - flux)

    moved = consistency.moves(batch, "haut_bastin")
    assert moved["flux"] == pytest.approx(1 / 2 - 9 / 34)
    assert moved["state"] == pytest.approx(
        (queue_density(1250) - queue_density(2500 * 25 / 34)) / 100
    )
    assert consistency.moves(batch, "pareto")["state"] < 1e-7


def test_of_the_papers_rules_only_haut_bastin_is_inconsistent(results):
    share = consistency.summary(results).share_moved
    assert (share["pareto"] == 0).all()
    assert (share["fixed_ratio"] == 0).all()
    assert (share["haut_bastin"] > 0).all()


def test_the_worst_problem_reproduces_its_move(results):
    row = consistency.summary(results).loc["haut_bastin", "flux"]
    batch = {path: np.array([value]) for path, value in row.items()}
    assert consistency.moves(batch, "haut_bastin")["flux"] == pytest.approx(row.worst_move)


def test_batches_add_up(monkeypatch):
    monkeypatch.setattr(problems, "_BATCH", 40)
    batches = problems.random_problems(100, seed=0)
    moved = np.concatenate([consistency.moves(batch, "haut_bastin")["state"] for batch in batches])
    row = consistency.summary(consistency.experiment(100)).loc["haut_bastin", "state"]
    assert len(moved) == 100
    assert row.share_moved == np.mean(moved > 1e-6)
    assert row.worst_move == moved.max()


def test_the_seed_decides_the_result(results):
    xr.testing.assert_identical(results, consistency.experiment(2000, seed=5))
    assert not results.equals(consistency.experiment(2000, seed=6))


def test_the_other_properties_are_those_that_follow_from_each_rules_formula(results):
    fails = results.share_failing > 0

    def failing(name):
        return set(results.rule.values[fails.sel(property=name).values])

    changing_w = {"on_ramp", "garavello_piccoli", "garavello_piccoli_dense"}
    assert failing("conserving_rho_w") == changing_w
    assert changing_w <= failing("admissible") <= changing_w | {"lebacque"}
    assert failing("pareto_optimal") == set(results.rule.values) - {"pareto"}
