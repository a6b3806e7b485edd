import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from arzsim import InputError, load_study
from arzsim.study import remarks
from arzsim.study.compare import same_setting
from arzsim.study.curves import curves_of
from arzsim.sweep.compute import compute_cases

TWO_STARTS = Path(__file__).parents[1] / "data/cases/two_starts.yaml"
BERLIN = ZoneInfo("Europe/Berlin")


@pytest.fixture
def load(desk):
    def load(text, keys="", **changes):
        desk.save("q.csv", text)
        overrides = {f"simulation.{key}": value for key, value in changes.items() if key != "sweep"}
        profile = f"{{file: q.csv, {keys}}}"
        study = desk.load("1500", profile, sweep=changes.get("sweep", ""), overrides=overrides)
        again = load_study(json.loads(json.dumps(study.resolved)))
        assert (again.settings, again.resolved) == (study.settings, study.resolved)
        return study

    return load


@pytest.fixture
def refusal(load):
    def refusal(*arguments, **changes):
        with pytest.raises(InputError) as caught:
            load(*arguments, **changes)
        return str(caught.value)

    return refusal


def points(study, path="road2.demand", **swept):
    swept = {f"simulation.{key}": np.array([value], object) for key, value in swept.items()}
    curves = curves_of(study, path, swept, 1)
    return curves.times.tolist(), curves.values.tolist()


def rows(times, values=None):
    values = values or range(len(times))
    return "time,q [veh/h]\n" + "".join(f"{t},{q}\n" for t, q in zip(times, values, strict=True))


def night(day, minutes, form="%Y-%m-%d %H:%M"):
    """Six hours from 23:00 UTC, as a clock in Berlin shows them."""
    first = datetime.fromisoformat(f"{day} 23:00").replace(tzinfo=UTC)
    moments = (first + timedelta(minutes=m) for m in range(0, 360, minutes))
    return [moment.astimezone(BERLIN).strftime(form) for moment in moments]


def test_files_that_begin_at_different_times_get_a_warning():
    [remark] = [each for each in remarks(load_study(TWO_STARTS)) if "begin" in each]
    assert "main.demand at 2025-05-06 06:00, ramp.demand at 2025-05-06 07:00" in remark


def test_a_start_places_files_by_their_stamps():
    study = load_study(
        TWO_STARTS, {"simulation.start": "2025-05-06 07:00", "simulation.duration": "2 h"}
    )
    assert points(study, "main.demand") == ([0, 1], [3500, 1000])
    assert points(study, "ramp.demand") == ([0, 1], [1500, 200])
    assert remarks(study) == []
    assert compute_cases(study, [])["time_spent"] == pytest.approx(486.06, abs=0.005)


@pytest.mark.parametrize("start", ["2025-05-06 06:00", "2025-05-06 07:01"])
def test_a_file_that_does_not_cover_the_run_is_refused(start):
    with pytest.raises(InputError, match=r"two_starts_ramp\.csv: .* does not cover") as caught:
        load_study(TWO_STARTS, {"simulation.start": start})
    assert ("two_starts_main" in str(caught.value)) == (start != "2025-05-06 06:00")


def test_an_assumed_unit_is_named(load):
    text = "time,count\n07:00,100\n07:05,150\n"
    [remark] = remarks(load(text))
    assert "veh/h is assumed" in remark
    assert "unit: veh/5min" in remark
    study = load(text, "unit: veh/5min, interpolate: step")
    assert (points(study)[1], remarks(study)) == ([1200, 1800], [])


@pytest.mark.parametrize("day", ["", "2026-04-13 "])
def test_counts_for_intervals_want_steps(load, day):
    quarters = ["07:00-07:15", "07:15-07:30", "07:30-07:45", "07:45-08:00"]
    text = rows([day + each for each in quarters], [100, 200, 300, 400]).replace("/h", "/15min")
    [remark] = remarks(load(text))
    assert "interpolate: step" in remark
    study = load(text, "interpolate: step")
    times, values = points(study)
    assert (np.diff([*times, 1]) @ values, remarks(study)) == (1000, [])


def test_a_gap_is_named(load):
    hours = [f"2026-04-13 {hour:02}:00" for hour in (5, 6, 7, 21, 22, 23)]
    [remark] = remarks(load(rows(hours)))
    assert "gap" in remark
    assert "13 h are missing between 2026-04-13 07:00 and 2026-04-13 21:00" in remark
    assert remarks(load(rows(hours), start=hours[0], duration="3 h")) == []
    assert remarks(load(rows(hours), start=hours[0], duration="4 h")) == [remark]


def test_the_corners_of_a_plan_are_no_gaps(load):
    assert remarks(load(rows(["0 min", "10 min", "20 min", "1 h"]))) == []
    assert remarks(load(rows(["06:00", "06:15", "06:35", "07:05", "07:25"]))) == []


@pytest.mark.parametrize("minutes", [15, 60])
def test_daylight_saving(load, refusal, minutes):
    spring, autumn = (night(day, minutes) for day in ("2025-03-29", "2025-10-25"))
    [remark] = remarks(load(rows(spring)))
    assert "daylight saving" in remark
    for values in (None, [7] * len(autumn)):
        assert "daylight saving" in refusal(rows(autumn, values))
    for times in (spring, autumn):
        study = load(rows(times, [7] * len(times)), "zone: Europe/Berlin")
        assert (points(study)[0], remarks(study)) == (np.arange(0, 6, minutes / 60).tolist(), [])


def test_a_start_is_on_the_clock_of_the_zone(load, refusal):
    local, stamped = night("2025-10-25", 60), night("2025-10-25", 60, "%Y-%m-%dT%H:%M%z")
    in_utc = [datetime.fromisoformat(each).astimezone(UTC).isoformat() for each in stamped]
    zone = "zone: Europe/Berlin"
    for times, keys in ((local, zone), (stamped, ""), (in_utc, zone)):
        for start in ("2025-10-26 03:00", "2025-10-26T02:00Z"):
            assert points(load(rows(times), keys, start=start, duration="1 h")) == ([0, 1], [3, 4])
    assert "Give the profile its `zone`" in refusal(rows(local[3:]), start="2025-10-26T02:00Z")
    assert "Did you mean Europe/Berlin?" in refusal(rows(local), "zone: Europe/Berln")
    assert "does not exist in Europe/Berlin" in refusal(rows(["2025-03-30 02:30"]), zone)


def test_a_repeated_row_is_taken_once(load, refusal):
    times = ["07:00", "07:05", "07:05", "07:10", "07:05", "07:10", "07:15"]
    assert points(load(rows(times, [1, 2, 2, 3, 2, 3, 4])))[1] == [1, 2, 3, 4]
    assert "Remove one" in refusal(rows(times[:4]))
    text = "sky,time,q\nrain,07:00,1\nrain,08:00,2\nmist,08:00,2\nrain,09:00,3\n"
    assert points(load(text, "column: q")) == ([0, 1, 2], [1, 2, 3])


@pytest.mark.parametrize("mark", ["", "NA", "-1", "NaN", "-"])
def test_a_missing_count(load, refusal, mark):
    text = rows(["07:00", "07:30", "08:00"], [1, mark, 3])
    assert "missing: skip" in refusal(text)
    study = load(text, "missing: skip")
    assert points(study) == ([0, 1], [1, 3])
    assert "1 of the 3 rows are skipped" in remarks(study)[0]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (
            "holiday,a,b,c,d,e,f,date_time,q\n"
            + "None,1,1,1,1,Rain,x,2016-01-01 {}:00:00,{}\n" * 2,
            "",
        ),
        ("site,time [h],q\n" + "A,{},{}\n" * 2, ""),
        ("site,day,hour,q\n" + "A,2016-01-01,{},{}\n" * 2, ""),
        ("day,site,time,q\n" + "2016-01-01,A,{}:00,{}\n" * 2, ""),
        ("saved,taken,q\n" + "23:00,{}:00,{}\n" * 2, "time: Taken"),
    ],
)
def test_time_in_another_column(load, text, keys):
    times, values = points(load(text.format("07", 100, "08", 200), f"column: q, {keys}"))
    assert (np.diff(times).tolist(), values) == ([1], [100, 200])


def test_values_in_the_first_column(load):
    assert points(load("q,time\n100,07:00\n200,08:00\n")) == ([0, 1], [100, 200])


@pytest.mark.parametrize("keys", ["", "column: count"])
@pytest.mark.parametrize("by_site", [False, True])
def test_a_row_for_each_site_and_time(refusal, keys, by_site):
    cells = [(f"2026-04-13 07:{minute}0", site) for minute in range(4) for site in ("401", "402")]
    cells.sort(key=lambda cell: cell[by_site])
    message = refusal("time,place,count\n" + "".join(f"{t},{s},5\n" for t, s in cells), keys)
    assert "= place: the file has a row for each site" in message
    assert "arzsim observe" in message


def test_a_remarks_column_in_a_table_of_cases(desk):
    desk.save("t.csv", "case,road1.demand,Remarks\nlow,900,see p. 3\nhigh,1800,\n")
    study = desk.load(sweep="t: {table: t.csv}")
    assert list(study.axes[0].settings) == ["road1.demand"]
    assert all("is ignored" in remark for remark in remarks(study))
    assert "Remarks" in remarks(study)[1]


@pytest.mark.parametrize(
    "header",
    ["road2.demnd", "rood2.demand", "road2_demand", "road2 demand", "priority", "Road2", "demand2"],
)
def test_a_misspelt_path_is_no_remark(desk, header):
    desk.save("t.csv", f"road1.demand,{header}\n900,1\n")
    assert "is not a path" in desk.refusal(sweep="t: {table: t.csv}")


def days(count):
    return rows([f"2026-04-{13 + day} {hour:02}:00" for day in range(count) for hour in (6, 7, 8)])


def test_an_axis_of_days_can_grow_with_its_file(load, refusal):
    sweep = "day: {{set: simulation.start, start: 2026-04-13 06:00, stop: {} 6:00 AM, step: 1 d}}"
    old = load(days(2), sweep=sweep.format("14.4.2026"), duration="2 h")
    assert old.axes[0].coordinates["day"].values.tolist() == [
        "2026-04-13 06:00",
        "2026-04-14 06:00",
    ]
    assert points(old, start="2026-04-14 06:00") == ([0, 1, 2], [3, 4, 5])
    assert remarks(old) == []
    longer = {"sweep": sweep.format("2026-04-15"), "duration": "2 h"}
    assert "does not cover the run of 2 h from 2026-04-15 06:00" in refusal(days(2), **longer)
    assert same_setting(old, load(days(3), **longer), "road2.demand")
    assert not same_setting(old, load(days(3).replace(",4\n", ",9\n"), **longer), "road2.demand")
    to_the_end = [
        load(days(n), "interpolate: step", start="2026-04-13 06:00", duration="3 h") for n in (1, 2)
    ]
    assert same_setting(*to_the_end, "road2.demand")
    assert "has a gap" in refusal(days(3), start="2026-04-13 12:00")


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (["03/04/2026 06:00", "03/04/2026 07:00", "03/04/2026 08:00"], "2026-03-04 07:00"),
        (["03/04/2026 06:00", "03/04/2026 07:00", "03/04/2026 08:00"], "2026-04-03 07:00"),
        (["06:00", "07:00", "08:00"], "2026-04-03 07:00"),
        (["23:00", "00:00", "01:00"], "2026-04-03 00:00"),
    ],
)
def test_the_start_tells_the_day(load, times, start):
    assert points(load(rows(times), start=start)) == ([0, 1], [1, 2])


def test_a_plan_by_the_clock_may_begin_after_the_start(desk):
    plan = "{times: [06:30, 07:00], values: [1, 2]}"
    study = desk.load(
        "1500",
        plan,
        overrides={"simulation.start": "2026-04-03 06:00", "simulation.duration": "2 h"},
    )
    assert points(study) == ([0.5, 1], [1, 2])
