import pytest

from arzsim import load_study
from arzsim.solver.batch import simulate
from arzsim.study.size import case_cost, likely_work
from benchmarks import workloads


@pytest.mark.parametrize("model", ["arz", "lwr"])
@pytest.mark.parametrize("gamma", [1, 2, 3])
@pytest.mark.parametrize("bottleneck", [1100, 2150])
def test_the_estimate_counts_about_the_steps_that_real_roads_take(model, gamma, bottleneck):
    source = workloads.real_corridor(0, gamma)
    del source["sweep"]
    source["roads"]["main8"]["capacity"] = bottleneck
    source["simulation"]["model"] = model
    study = load_study(source)
    _, totals, _ = simulate(workloads.batch_of(source), together=True)  # skips no cell
    taken = totals.cell_updates[0]
    cells, steps = likely_work(study)
    assert taken / 2 < cells * steps < 2 * taken
    assert taken <= case_cost(study)
