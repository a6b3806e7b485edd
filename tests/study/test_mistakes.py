"""Each mistake makes one complaint, with its file, line, key and value, and a likely fix."""

import pytest
from click.testing import CliRunner

from arzsim import InputError, load_study
from arzsim.cli import main

ENDS = "[road1, road2], outgoing: [road3], priority: 0.5"
NO_DEMAND = (", demand: 1500", "")
ROAD4 = ("junctions:", "  road4: {length: 1 km, rho_max: 1, v_ref: 1, gamma: 1}\njunctions:")
ALINEA = "metering: {alinea: {at: 200 m, target: 40, gain: 30, max_rate: 1800}}"
PROFILE = "demand: {times: [0 min, 9 min], values: [1, 2]}"
RIEMANN = ("{duration", "{method: riemann, duration")
FIELDS = ("10 m}", "10 m, record: {every: 1 min, fields: true}}")

# The changes to the study, how the complaint starts, and what it says later on.
IN_THE_STUDY = [
    (("length", "lenght"), "3: roads.road1.lenght = 1 km", "Did you mean length?"),
    (("v_ref", "v_max"), "3: roads.road1.v_max = 100", "Did you mean v_ref?"),
    (("simulation", "Simulation"), "8: Simulation = {", "Did you mean simulation?"),
    (("roads:", "cfl: 0.5\nroads:"), "2: cfl = 0.5", "belongs under `simulation`"),
    (("[road1,", "[raod1,"), "7: junctions.merge.incoming = raod1", "Did you mean road1?"),
    (("gamma: 1.7", "gamma: 1.7, gamma: 2"), "5: roads.road3.gamma = 2", "given twice"),
    (("1 km", "600"), "3: roads.road1.length = 600", "600 km or 600 m"),
    (("15 min", "15 m"), "8: simulation.duration = 15 m", "Use h or min or s"),
    (("v_ref: 100", "v_ref: 100 knots"), "3: roads.road1.v_ref = 100 knots", "km/h or m/s"),
    (("2500", "900 veh/h/lane"), "3: roads.road1.demand = 900 veh/h/lane", "all lanes"),
    (("gamma: 1.2", "gamma: .nan"), "3: roads.road1.gamma = .nan", "not a finite number"),
    (("2500", "1e999"), "3: roads.road1.demand = 1e999", "not a finite number"),
    (("2500", "-5"), "3: roads.road1.demand = -5", "not be negative"),
    (("gamma: 1.2", "gamma: 0"), "3: roads.road1.gamma = 0", "between 0.01 and 100"),
    (("rho_max: 180", "rho_max: 0"), "3: roads.road1.rho_max = 0", "above 0"),
    (("rho_max: 180", "rho_max: 1e10"), "3: roads.road1.rho_max = 1e10", "at most 1e+09 veh/km"),
    (("gamma: 1.2", "gamma: "), "3: roads.road1.gamma: is empty", "such as 1.2"),
    (("gamma: 1.2, ", ""), "3: roads.road1: `gamma` is missing", "gamma: 1.2"),
    (("duration: 15 min, ", ""), "8: simulation: `duration` is missing", "method: riemann"),
    (("0.5}", "50}"), "7: junctions.merge.priority = 50", "Did you mean 0.5, or 50 %?"),
    (("priority: 0.5", "rule: paretto"), "7: junctions.merge.rule = paretto", "mean pareto?"),
    (("priority", "split"), "7: junctions.merge.split = 0.5", "Did you mean priority?"),
    (("density: 10", "density: 100"), "5: roads.road3.density = 100", "above road3.rho_max, 90"),
    (("density: 10", "demand: 10"), "5: roads.road3.demand = 10", "starts at junction merge"),
    (("demand: 2500", "downstream_speed: 1"), "3: roads.road1.downstream_speed", "open end"),
    (("density: 10", "speed_limit: 80"), "5: roads.road3.speed_limit = 80", "a relaxation"),
    (
        (*NO_DEMAND, ENDS, "[road1], outgoing: [road2, road3], split: [0.5, 0.4]"),
        "7: junctions.merge.split = [0.5, 0.4]",
        "sum to 0.9, not to 1",
    ),
    (
        (*NO_DEMAND, ENDS, "[road1], outgoing: [road2, road3]"),
        "7: junctions.merge: `split`",
        "road2",
    ),
    (
        (*ROAD4, "simulation", "  other: {incoming: [road1], outgoing: [road4]}\nsimulation"),
        "9: junctions.other.incoming = road1",
        "already ends at junction merge",
    ),
    (("road2]", "road1]"), "7: junctions.merge.incoming = road1", "listed twice"),
    (("merge:", "road3:"), "7: junctions.road3", "a road has this name too"),
    (("merge:", "A7.north:"), "7: junctions.A7.north", "'A7_north'"),
    (("merge:", "a/b:"), "7: junctions.a/b", "'a_b'"),
    (("merge:", "__merge:"), "7: junctions.__merge", "Zarr"),
    (("merge:", '"a\\nb":'), "7: junctions.a\\nb", "control characters"),
    (("merge:", "simulation:"), "7: junctions.simulation", "Choose another"),
    ((*FIELDS, "road2:", "ROAD1:", "road2]", "ROAD1]"), "4: roads.ROAD1", "letter case"),
    (("10 m}", "10 m, record: 30 s}"), "8: simulation.record = 30 s", "{every: 30 s}"),
    (("10 m}", "10 m, record: {every: 1 h}}"), "8: simulation.record.every = 1 h", "Shorten"),
    (("10 m}", "10 m, average_over: 1 h}"), "8: simulation.average_over = 1 h", "15 min"),
    (
        ("demand: 1500", PROFILE.replace("9 min", "0 s")),
        "4: roads.road2.demand.times = 0 s",
        "rise",
    ),
    (
        ("demand: 1500", PROFILE.replace(", 2]", "]")),
        "4: roads.road2.demand.values = [1]",
        "2 times",
    ),
    (("demand: 1500", "demand: {file: no.csv}"), "4: roads.road2.demand.file = no.csv", "no such"),
    (
        ("demand: 1500", ALINEA.replace("200 m", "2 km")),
        "4: roads.road2.metering.alinea.at",
        "1 km",
    ),
    (
        ("demand: 1500", ALINEA.replace("gain: 30, ", "")),
        "4: roads.road2.metering.alinea: `gain`",
        "",
    ),
    (("density: 10", ALINEA), "5: roads.road3.metering.alinea: `road` is missing", "detector"),
    ((*RIEMANN, "demand: 1500", PROFILE), "4: roads.road2.demand = {", "a profile needs time"),
    ((*RIEMANN, "demand: 1500", ALINEA), "4: roads.road2.metering.alinea = {", "needs time"),
    ((*RIEMANN, "density: 10", "relaxation: 9 s"), "5: roads.road3.relaxation = 9 s", "needs time"),
    ((*RIEMANN, *FIELDS), "8: simulation.record = {", "needs time"),
    (("  road2", "\troad2"), "4: road2: {", "spaces, not tabs"),
    (("0.5}", "0.5"), "8: simulation: {", "from line 7"),
    (("Capacity", "!!python/name:os.getcwd Capacity"), "1: description = tag:", "takes no tags"),
    (("2500", "*flow"), "3: the alias *flow", "&flow"),
    (("simulation", "---\nsimulation"), "9: a second document", "its own file"),
]
ON_AN_AXIS = [
    ("a: {set: road2.demnad, values: [1]}", "10: sweep.a.set = road2.demnad", "mean road2.demand?"),
    ("a: {set: marge.priority, values: [1]}", "10: sweep.a.set = marge.", "mean merge.priority?"),
    ("a: {set: priority, values: [1]}", "10: sweep.a.set = priority", "mean merge.priority?"),
    ("a: {set: roads.road1.gamma, values: [1]}", "10: sweep.a.set", "mean road1.gamma?"),
    ("a: {set: road1.gamma, vaules: [1]}", "10: sweep.a.vaules = [1]", "mean values?"),
    ("a: {set: road1.length, values: [1 km, 1000 m]}", "10: sweep.a.values = 1000 m", "repeated"),
    ("a:\n  set: merge.priority\n  values:\n  - 0.5\n  - 50", "14: sweep.a.values = 50", "50 %"),
    ("a: {set: road1.gamma, values: []}", "10: sweep.a.values = []", "at least one"),
    (
        "a: {set: road1.gamma, values: [1]}\nb: {table: {road1.gamma: [2]}}",
        "11: sweep.b.table = road1.gamma",
        "axis a sets this path too",
    ),
    ("outflow: {set: road1.gamma, values: [1]}", "10: sweep.outflow", "variable of the results"),
    ("a.b: {set: road1.gamma, values: [1]}", "10: sweep.a.b", "'a_b'"),
    (
        "a: {set: road1.gamma, values: [1]}\nA: {set: road2.gamma, values: [1]}",
        "11: sweep.A",
        "axis a",
    ),
    ("road1_gamma: {table: {road1.gamma: [1]}}", "10: sweep.road1_gamma.table", "Rename one"),
    ("a: {set: [road1.gamma, road1.demand], values: [1]}", "10: sweep.a.set = [", "kinds of value"),
    (
        "a: {set: merge.priority, start: 0, stop: 1, step: 0.3}",
        "10: sweep.a.step = 0.3",
        "0.9 or 1.2",
    ),
    ("a: {set: merge.priority, start: 0, stop: 1, step: 0}", "10: sweep.a.step = 0", "above 0"),
    ("a: {set: merge.priority, start: 0, stop: 1}", "10: sweep.a = {", "`num` or `step`"),
    ("a: {set: merge.priority, start: 0, stop: 1, num: 2.5}", "10: sweep.a.num = 2.5", "whole"),
    (
        "a: {set: merge.priority, start: 0, stop: 1, num: 3, log: true}",
        "10: sweep.a.log",
        "reach 0",
    ),
    ("a: {set: merge.rule, start: 0, stop: 1, num: 3}", "10: sweep.a = {", "`values`"),
    ("a: {set: road1.demand.scale, values: [1]}", "10: sweep.a.set", "only a profile"),
    ("a: {set: road1.metering.alinea.gain, values: [1]}", "10: sweep.a.set", "has no ALINEA"),
    (
        "a: {sample: sobol, num: 4, ranges: {road1.gamma: [2, 1]}}",
        "10: sweep.a.ranges.",
        "[low, high]",
    ),
    (
        "a: {sample: sobel, num: 4, ranges: {road1.gamma: [1, 2]}}",
        "10: sweep.a.sample",
        "mean sobol?",
    ),
    ("a: [1, 2]", "10: sweep.a = [1, 2]", "{set: PATH, values: [...]}"),
]
IN_A_TABLE = [
    ("road1.gamma,road1.demand\n1,2\n\n,3\n", "c.csv:4: road1.gamma: is empty", "such as 1.2"),
    ("road1.gamma,road1.demand\n1,NaN\n", "c.csv:2: road1.demand = NaN", "finite"),
    ("Title\nroad1.gamma,raod1.demand\n1,2\n", "c.csv:2: column 2 = raod1.demand", "road1.demand?"),
    ("road1.gamma,Road1.Gamma\n1,2\n", "c.csv:1: column 2 = Road1.Gamma", "twice"),
    ("road1.length\n500\n600\n", "c.csv:1: column 1 = road1.length", "road1.length [km]"),
    ("road1.length [s]\n500\n", "c.csv:1: column 1 = road1.length [s]", "km or m"),
    ("road1.gamma,road1.demand\n1,5,900\n", "c.csv:2: [1, 5, 900]", "need quotes"),
    ("road1.gamma\n", "study.yaml:10: sweep.c.table = c.csv", "no rows"),
    (b"PK\x03\x04 cut short", "study.yaml:10: sweep.c.table = c.csv", "Save it as .xlsx"),
]
IN_A_PROFILE = [
    ("time,q\n07:00,1\n07:10,2\n07:05,3\n", "q.csv:4: time = 07:05", "the one before is 07:10"),
    ("time,q\n23:50,1\n00:00,2\n23:55,3\n00:05,4\n", "q.csv:4: time = 23:55", "out of order"),
    ("time,q\n07:00,n/a\n07:10,2\n07:20,3\n", "q.csv:2: q = n/a", "not a number"),
    ("time,q\n07:00,1\n07:10,\n", "q.csv:3: q: is empty", "such as"),
    ("time,q\n,1\n07:10,2\n07:20,2\n", "q.csv:2: time: is empty", "remove the row"),
    ("time,q\n07:00,1\n07:61,2\n", "q.csv:3: time = 07:61", "07:30"),
    ("time,q\n2026-02-28 07:00,1\n2026-02-30 07:00,2\n", "q.csv:3: time = 2026-02-30", "07:30"),
    ("time,q\n0,1\n5,2\n", "q.csv:1: column 1 = time", "time [min]"),
    ("time [h],q [mph]\n0,1\n", "q.csv:1: column 2 = q [mph]", "veh/h"),
    ("time [h],q (5 min)\n0,1\n", "q.csv:1: column 2 = q (5 min)", "veh/5min"),
    ("time [h],a,b\n0,1,2\n", "study.yaml:4: roads.road2.demand.file = q.csv", "one of a, b"),
    ("07:00,1\n07:10,2\n", "study.yaml:4: roads.road2.demand.file = q.csv", "Add a header"),
    ('time [h],q\n0,1\n1,"2\n2,3\n', "study.yaml:4: roads.road2.demand.file", "line 3 opens"),
]


def assert_says(message, start, fix):
    assert message.startswith(start)
    assert fix in message
    assert "\n" not in message


@pytest.mark.parametrize(("changes", "start", "fix"), IN_THE_STUDY)
def test_in_the_study(desk, changes, start, fix):
    assert_says(desk.refusal(*changes), f"study.yaml:{start}", fix)


@pytest.mark.parametrize(("sweep", "start", "fix"), ON_AN_AXIS)
def test_on_an_axis(desk, sweep, start, fix):
    assert_says(desk.refusal(sweep=sweep), f"study.yaml:{start}", fix)


@pytest.mark.parametrize(("content", "start", "fix"), IN_A_TABLE)
def test_in_a_table(desk, content, start, fix):
    desk.save("c.csv", content)
    assert_says(desk.refusal(sweep="c: {table: c.csv}"), start, fix)


@pytest.mark.parametrize(("content", "start", "fix"), IN_A_PROFILE)
def test_in_a_profile(desk, content, start, fix):
    desk.save("q.csv", content)
    assert_says(desk.refusal("demand: 1500", "demand: {file: q.csv}"), start, fix)


@pytest.mark.parametrize(
    ("changes", "axis", "fix"),
    [
        (FIELDS, "simulation.duration, values: [5 min, 9 min]", "recorded times"),
        (FIELDS, "simulation.record.every, values: [1 min, 2 min]", "recorded times"),
        (FIELDS, "simulation.cell_size, values: [5 m, 9 m]", "recorded cells"),
        (FIELDS, "road1.length, values: [1 km, 1001 m]", "recorded cells"),
        (("demand: 1500", PROFILE), "road2.demand, values: [1]", "road2.demand.scale"),
        (("demand: 1500", ALINEA), "road2.metering, values: [1]", "would replace ALINEA"),
        (RIEMANN, "road1.relaxation, values: [1 s]", "needs time"),
    ],
)
def test_axes_that_do_not_suit_the_study(desk, changes, axis, fix):
    message = desk.refusal(*changes, sweep=f"a: {{set: {axis}}}")
    assert_says(message, "study.yaml:10: sweep.a.set = ", fix)


def test_riemann_allows_what_needs_no_time(desk):
    changes = "demand: 1500", "metering: 900, speed_limit: 80", "10 m}", "10 m, model: lwr}"
    assert desk.load(*RIEMANN, *changes).settings["road2.metering"] == 900


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (None, "no such file"),
        ("", "is empty"),
        ("a,b\n1,2\n", "is not a study"),
        (b"\x89\0x" * 9, "text"),
    ],
)
def test_what_is_no_study_file(desk, content, fault):
    with pytest.raises(InputError, match=fault):
        load_study(desk.path if content is None else desk.save("s.yaml", content))
    with pytest.raises(InputError, match="is a folder"):
        load_study(desk.folder)


def test_the_command_reports_everything_at_once_and_writes_nothing(desk, monkeypatch):
    monkeypatch.chdir(desk.folder)
    desk.save("c.csv", "road1.gamma,road2.gamma\n1,\n")
    changes = "length", "lenght", "gamma: 1.7", "gamma: 1, gamma: 2", "0.5}", "50}", "15 min", "15"
    changes += "[road1,", "[raod1,", "density: 10", "density: 100"
    desk.save("s.yaml", desk.text(*changes, sweep="flux: {table: c.csv}"))
    result = CliRunner().invoke(main, ["run", "s.yaml"])
    head, *lines = result.stderr.splitlines()
    assert (result.exit_code, head) == (2, "Error: 8 problems:")
    places = [line.split(": ")[0].strip() for line in lines]
    assert places == [*(f"s.yaml:{line}" for line in (3, 5, 5, 7, 7, 8, 10)), "c.csv:2"]
    assert sorted(path.name for path in desk.folder.iterdir()) == ["c.csv", "s.yaml"]


def test_a_misspelt_section_does_not_pass_for_a_place_for_anchors(desk):
    axes = "swep: {a: {set: road1.gamma, values: &v [1, 2]}, b: {set: road2.gamma, values: *v}}"
    assert "Did you mean sweep?" in desk.refusal("roads:", f"{axes}\nroads:")


def test_a_misspelt_path_hides_only_the_key_that_it_was_meant_to_set(desk):
    sweep = "g: {set: road1.gama, values: [1]}"
    message = desk.refusal("gamma: 1.2, ", "", "rho_max: 90, ", "", sweep=sweep)
    assert message.startswith("2 problems")
    assert "`rho_max` is missing" in message
