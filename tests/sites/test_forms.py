"""A file as people save it gives the same site, or a message that names the cause."""

import gzip

import numpy as np
import pandas as pd
import pytest

import arzsim
from tests.sites.made_up import HEADER, MILE, assert_holds, observed, readings, saved

TABLE = readings()


@pytest.mark.parametrize(
    "options",
    [
        {"sep": ";", "decimal": ","},
        {"decimal": ","},
        {"sep": "\t", "encoding": "utf-16"},
        {"sep": "|", "lineterminator": "\r"},
        {"encoding": "utf-8-sig", "lineterminator": "\r\n", "quoting": 1},
        *(
            {"date_format": form}
            for form in (
                "%d.%m.%Y %H:%M",
                "%d/%m/%y %H:%M:%S",
                "%m/%d/%Y %I:%M %p",
                "%Y-%m-%dT%H:%M:%S.000",
                "%Y-%m-%dT%H:%M-06:00",
                "%Y-%m-%d %H:%M:%S+02:00",
                "%a, %d %b %Y %H:%M",
                "%Y%m%d%H%M",
            )
        ),
    ],
    ids=str,
)
def test_separators_encodings_and_dates(tmp_path, options):
    assert_holds(observed(saved(tmp_path, TABLE, **options)), TABLE)


def test_titles_a_row_of_units_repeated_headers_and_a_total(tmp_path):
    lines = saved(tmp_path, TABLE, "time,detector,position,flow,speed").read_text().splitlines()
    titles = ["Flow and speed on the A 1", "Exported,2026-05-01", ""]
    body = [lines[0], ",,km,veh/5min,km/h", *lines[1:30], "", lines[0], "# new card", *lines[30:]]
    (path := tmp_path / "a.csv").write_text("\n".join([*titles, *body, "Total,,,18000,"]))
    assert_holds(observed(path), TABLE)


TIME = TABLE["time"]
SINCE_1900 = (TIME - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


@pytest.mark.parametrize(
    ("times", "options"),
    [
        ({"Date": TIME.dt.date, "Time": TIME.dt.time}, {}),
        ({"Date": TIME.dt.strftime("%d/%m/%Y 00:00:00"), "Time": TIME.dt.time}, {}),
        ({"date": TIME.dt.strftime("%Y%m%d"), "time": TIME.dt.strftime("%H%M")}, {}),
        ({"Date": SINCE_1900.astype(int), "Time": TIME.dt.time}, {}),
        ({"date": TIME.dt.date, "hour": TIME.dt.hour, "minute": TIME.dt.minute}, {}),
        ({key: getattr(TIME.dt, key) for key in ("year", "month", "day", "hour", "minute")}, {}),
        ({"end": TIME + pd.Timedelta("5min"), "start": TIME}, {}),
        ({"end time": TIME + pd.Timedelta("5min")}, {}),
        ({"time": TIME + pd.Timedelta("5min")}, {"stamps": "end"}),
        ({"time": TIME + pd.to_timedelta(TABLE.index % 5, "s")}, {}),
        ({"time": TIME.dt.strftime("%H:%M")}, {"date": "2026-04-13"}),
        ({"time [min]": 1380 + TABLE.index // 3 * 5}, {"date": "2026-04-13"}),
        ({"time": SINCE_1900}, {}),
        ({"timestamp": TIME.astype("M8[s]").astype(int) - 7200}, {"zone": "Europe/Berlin"}),
    ],
    ids=lambda each: ",".join(each),
)
def test_ways_to_give_the_time(tmp_path, times, options):
    table = pd.DataFrame(times).join(TABLE.drop(columns="time"))
    path = saved(tmp_path, table, ",".join([*times, HEADER.partition(",")[2]]))
    assert_holds(observed(path, **options), TABLE)


def test_rows_in_any_order(tmp_path):
    assert_holds(observed(saved(tmp_path, TABLE.sample(frac=1, random_state=1))), TABLE)


def test_day_and_month_are_told_by_the_next_day_or_asked_for(tmp_path):
    table = readings(start="2026-08-05 23:00")
    site = observed(saved(tmp_path, table, date_format="%d/%m/%Y %H:%M"))
    assert_holds(site, table)
    assert "Took dates as day first" in site.attrs["notes"]
    path = saved(tmp_path, table[:36], date_format="%d/%m/%Y %H:%M")
    with pytest.raises(arzsim.InputError, match=r"05 August 2026 or 08 May 2026.*--date-order"):
        observed(path)
    assert_holds(observed(path, date_order="dmy"), table[:36])


def test_the_hour_that_clocks_repeat(tmp_path):
    table = readings(intervals=36, start="2026-10-25 01:30")
    local = (
        (table["time"] - pd.Timedelta("2h")).dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")
    )
    assert_holds(observed(saved(tmp_path, table.assign(time=local))), table)
    path = saved(tmp_path, table.assign(time=local.dt.tz_localize(None)))
    with pytest.raises(arzsim.InputError, match=r"daylight saving.*--zone"):
        observed(path)
    assert_holds(observed(path, zone="Europe/Berlin"), table)


def test_speeds_that_could_be_either_unit_are_asked_for(tmp_path):
    path = saved(tmp_path, TABLE.assign(speed=TABLE["speed"] / MILE), "time,site,km,count,speed")
    with pytest.raises(arzsim.InputError, match=r"km/h or mph.*--unit speed=mph"):
        observed(path)
    assert_holds(observed(path, units={"speed": "mph"}), TABLE)


@pytest.mark.parametrize("factor", [1, 12])
def test_counts_are_told_from_hourly_flows(tmp_path, factor):
    for table in (TABLE, TABLE.assign(count=TABLE["count"] - 190)):
        written = table.assign(count=factor * table["count"])
        assert_holds(observed(saved(tmp_path, written, "time,site,km,flow,speed")), table)


def test_gaps_stay_gaps(tmp_path):
    table = TABLE.astype({"count": object}).drop([4, 6, 7, 8])
    table.loc[[9, 10], "count"] = ["", "NA"]
    site = observed(saved(tmp_path, table))
    assert np.flatnonzero(site["flow"].isnull()).tolist() == [4, 6, 7, 8, 9, 10]
    assert not site["suspect"].any()


def test_columns_can_be_named_or_numbered(tmp_path):
    roles = ("time", "detector", "position", "flow", "speed")
    units = {"position": "km", "flow": "veh", "speed": "km/h"}
    for header, names in (("a,b,c,d,e", "abcde"), ("", "12345")):
        path = saved(tmp_path, TABLE, header)
        with pytest.raises(arzsim.InputError, match="--column flow=HEADER"):
            observed(path)
        site = observed(path, columns=dict(zip(roles, names, strict=True)), units=units)
        assert_holds(site, TABLE)


TEXT = TABLE.to_csv(index=False, header=HEADER.split(","))
COARSE = TABLE[(TABLE["detector"] != "D1") | (TABLE["time"].dt.minute % 15 == 0)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (HEADER, {}, "no row has a time"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 256)), {}, "not a text file"),
        (gzip.compress(TEXT.encode())[:-40], {}, "cut short"),
        (TEXT + "2026-04-14 01:00,D0,10,25,250,99,5\n", {}, "line 74 has more cells"),
        (TEXT + "soon,D0,10.25,250,99\n", {}, ":74: time = soon: is not a clock time"),
        (TEXT + '2026-04-14 01:00,"D0,10.25,250,99\n', {}, "never closed"),
        (TEXT + "2026-04-13 23:00,D0,10.25,1,99\n", {}, "D0 has different readings.*--column"),
        (TEXT + "2026-04-14 01:00,D0,77,250,99\n", {}, "D0 lies at several positions"),
        (TEXT + "0226-04-14 01:00,D0,10.25,250,99\n", {}, "Check its year"),
        (TEXT + "time,detector,position [km],speed [km/h],flow [veh/5min]\n", {}, "another order"),
        (TEXT.replace("2026-04-13 ", "").replace("2026-04-14 ", ""), {}, "--date 2026"),
        (TEXT.replace("km/h", "knots"), {}, "--unit speed=UNIT"),
        (TEXT.replace("veh/5min", "veh/h/lane"), {}, "is per lane"),
        (COARSE.to_csv(index=False, header=HEADER.split(",")), {}, "D1 has readings every 15 min"),
        (TEXT.replace(",", " "), {}, "one column"),
        (
            TEXT.replace("detector", "car speed").replace(",speed", ",bus speed"),
            {},
            "speed could be",
        ),
        (TEXT, {"columns": {"flow": "flwo"}}, "no such header"),
        (TEXT, {"columns": {"flwo": "flow"}}, "Did you mean flow"),
        (TEXT, {"units": {"speed": "km"}}, "such as km/h"),
        (TEXT, {"where": {"detector": "D9"}}, "leaves no row.*D0, D1, D2"),
        (TEXT, {"where": {"side": "N"}}, "no such column"),
        (TEXT, {"every": "7 min"}, "multiple of the files' 5 min"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 40 else "",
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, content, options, message):
    path = tmp_path / "counts.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(arzsim.InputError, match=message):
        arzsim.observe(path, tmp_path / "site.nc", **options)
    assert list(tmp_path.iterdir()) == [path]


def test_only_a_site_is_replaced(tmp_path):
    path, out = saved(tmp_path, TABLE), tmp_path / "results.nc"
    out.write_text("results")
    with pytest.raises(arzsim.InputError, match="is not a site"):
        arzsim.observe(path, out)
    assert out.read_text() == "results"
    out.unlink()
    for _ in range(2):
        arzsim.observe(path, out, progress=False)
