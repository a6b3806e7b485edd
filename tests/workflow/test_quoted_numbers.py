"""The results that docs/studies.md and docs/motorway.md quote are those of the shipped studies.

Only the cases that they come from are run, at full size.
"""

import re
from pathlib import Path

import numpy as np
import pytest

import arzsim
from arzsim.caveats.kinds import Caveat
from arzsim.sweep.compute import compute_cases
from tests.analysis.stores import computed

ROOT = Path(__file__).parents[2]
UNRECORDED = {"simulation.record": None}

pytestmark = pytest.mark.slow


def shipped(name, changes=None):
    return arzsim.load_study(ROOT / f"config/studies/{name}.yaml", changes)


def says(text, *values, page="studies", rel=0.002):
    """The page has this text, with a number for each # that is the value as it would be printed.

    `rel` allows for unstable flow, which amplifies the rounding of another processor.
    """
    words = " ".join((ROOT / f"docs/{page}.md").read_text(encoding="utf-8").split())
    found = re.search(r"(\d[\d,]*(?:\.\d+)?)".join(map(re.escape, text.split("#"))), words)
    assert found, text
    for printed, value in zip(found.groups(), values, strict=True):
        half_a_digit = 0.5 * 10 ** -len(printed.partition(".")[2])
        error = abs(float(printed.replace(",", "")) - float(value))
        assert error <= half_a_digit + rel * float(value), (text, printed, float(value))


def row(title, values, **options):
    values = np.ravel(values)
    says(f"| {title} |" + " # |" * len(values), *values, **options)


def moves(results):
    return arzsim.robustness(results, workers=1, progress=False)


def time_spent(found):
    return found.isel(result=(found.quantity == "time_spent").values).squeeze("result")


def outflow_in_time(study, *position):
    results = compute_cases(study, [np.array([each]) for each in position])
    return np.array(study.record_times) * 60, results["series/outflow"][0, :, 0], results


def test_the_motorway():
    results = computed(shipped("motorway", UNRECORDED))
    row("delay [veh h]", results.delay)
    row("longest queue to enter the ramp [veh]", results.peak_queue.sel(road="ramp"))
    says("saves up to # % of the delay", 100 * (1 - results.delay.min() / results.delay[-1]))
    free = results.peak_density.sel(road="main") < 3 * 2100 / 90
    assert free.values.tolist() == [True, True, True, False, False]
    minutes, outflow, _ = outflow_in_time(shipped("motorway"), 4)
    says("the jam lasts until hour #", minutes[outflow > 5201].max() / 60)
    assert moves(results).robust.all()


def test_the_lane_drop():
    found = arzsim.capacity_drop(computed(shipped("lane_drop")))
    assert found.trusted.all()
    row("stated outflow of the queue [veh/h]", found.discharge.sel(model="lwr"))
    row("outflow of the queue, ARZ", found.discharge.sel(model="arz"))
    row("highest outflow, ARZ", found.capacity.sel(model="arz"))
    for model in "arz", "lwr":
        row(f"drop, {model.upper()} [%]", 100 * found.capacity_drop.sel(model=model))
    # At 95 % traffic slows down before the junction long before any of it is held back.
    assert (found.onset_demand > found.discharge).all()


def test_the_merge_rules():
    results = computed(shipped("merge_rules"))
    found = arzsim.capacity_drop(results).squeeze()
    arz = found.sel(model="arz")
    in_ratio = ["fixed_ratio", "herty_rascle", "lebacque"]
    assert (arz.caveats.sel(rule=in_ratio) == Caveat.STARTS_JAMMED).all()
    for rule in set(arz.rule.values) - set(in_ratio):
        row(f"`{rule}`", 100 * arz.capacity_drop.sel(rule=rule))
        assert arz.trusted.sel(rule=rule).all()
    assert (found.capacity_drop.sel(model="lwr") == 0).all()
    says("passes at most # veh/h", results.outflow.sel(model="lwr").max())


def test_the_sizes_of_the_sweeps():
    says("# Godunov cases", shipped("capacity_drop").size, rel=0)
    found = arzsim.capacity_drop(computed(shipped("sensitivity")))
    jammed = found.caveats == Caveat.STARTS_JAMMED
    says("In # of its # samples", jammed.sum(), jammed.size, rel=0)


def test_the_rush_hour():
    minutes, outflow, results = outflow_in_time(shipped("rush_hour"))
    peak, settled = np.nanmax(outflow), outflow[(minutes > 60) & (minutes <= 110)].mean()
    says("briefly passes all # veh/h", peak)
    says("reaches the merge in minute #", np.ceil(minutes[(minutes > 20) & (outflow < 4500)][0]))
    says("settles at # veh/h, # % below", settled, 100 * (1 - settled / peak))
    queue = results["peak_queue"].max()
    says("lasts until minute #, and up to # vehicles", minutes[outflow > 4000].max(), queue)
    assert moves(computed(shipped("rush_hour", UNRECORDED))).robust.all()


def test_metering_and_speed_limits():
    def controlled(rates, gain, limits=("none",)):
        values = {"rate": rates, "gain": [gain], "speed_limit": list(limits)}
        changes = {f"sweep.{axis}.values": each for axis, each in values.items()}
        return computed(shipped("rush_hour_control", changes))

    fixed = controlled([800, 900, 1000, 9000], 0)
    safe, best, too_high, none = fixed.time_spent.values.ravel()
    alinea, from_above = controlled([1600, 9000], 10).time_spent.values.ravel()
    row("none", none)
    row("fixed at 800 veh/h", safe)
    row("fixed at 900 veh/h (not robust)", best)
    row("fixed at 1000 veh/h", too_high, rel=0.02)
    row("ALINEA with gain 10 km/h, up to 1600 veh/h", alinea, rel=0.005)
    row("ALINEA with gain 10 km/h, up to 9000 veh/h", from_above, rel=0.02)
    says("# % at a safe fixed rate, and # % with", *(100 - 100 * np.array([safe, alinea]) / none))
    assert (controlled([9000], 0, [50, 60, 70]).time_spent > none).all()
    tipped = time_spent(moves(fixed.sel(rate=900))).changed
    assert (tipped.sel(change=["finer cells", "longer exits"]) > none).all()


def test_the_corridor():
    results = computed(shipped("corridor", UNRECORDED))
    spent = results.time_spent
    says("| none | |---|---|---|---|---|---| | time spent [veh h] |" + " # |" * 5, *spent, rel=0.01)
    says("where up to # vehicles wait.", results.peak_queue.sel(road="main1")[-1], rel=0.01)
    says("and # % of the time is saved", 100 * (1 - spent.sel(metering=800) / spent[-1]))
    worst = time_spent(moves(results.sel(metering=900)))
    assert worst.changed.sel(change="finer cells") > worst.value


def test_the_limits_of_real_roads():
    steady = {
        "sweep.metering": None,
        "ramp.demand": None,
        "simulation.duration": "1 h",
        "sweep.share": {
            "set": ["main.discharge", "ramp.discharge", "exit.discharge"],
            "values": [0.9, 0.85],
        },
        "sweep.demand": {"set": "ramp.demand", "start": 900, "stop": 1600, "step": 50},
    }
    found = arzsim.capacity_drop(computed(shipped("motorway", UNRECORDED | steady))).squeeze()
    says("holds # C with a `discharge` of 90 %, and # C", *found.capacity / 6300, page="motorway")
    says("gives # C for 90 %, but # C for 85 %", *found.discharge / 6300, page="motorway")

    def overshoot(**more):
        lane = {"length": "2 km", "rho_max": 130, "v_ref": 110, "capacity": 2100}
        lane |= {"critical_speed": 90, **more}
        study = {
            "roads": {"jam": lane | {"density": 130}, "free": lane},
            "junctions": {"line": {"incoming": ["jam"], "outgoing": ["free"]}},
            "simulation": {"duration": "1 min", "average_over": "1 min", "cell_size": "12.5 m"},
        }
        return 100 * (computed(study).outflow.item() / 2100 - 1)

    says(
        "by # % with the default `relaxation` of 5 s, by # % with 10 s, and by # % with",
        overshoot(),
        overshoot(relaxation="10 s"),
        overshoot(gamma=2),
        page="motorway",
    )
    edge = computed(shipped("motorway", UNRECORDED | {"sweep.metering.values": [1000]}))
    assert edge.peak_density.sel(road="main") < 3 * 2100 / 90
    assert time_spent(moves(edge)).moved_by == "finer cells"
