"""Files laid out as agencies lay them out, with made-up numbers."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import arzsim
from arzsim.cli import main
from tests.sites.made_up import MILE, assert_holds, observed, readings, saved


def test_a_long_table_by_milepost(tmp_path):
    table = readings()
    written = table.assign(km=table["km"].map("{:.3f}0".format), speed=table["speed"] / MILE)
    header = "time,milepost,flow [veh/5min],speed [mph]"
    site = observed(saved(tmp_path, written.drop(columns="detector"), header))
    assert_holds(site, table, names=False)
    assert site["detector"].values.tolist() == ["10.2500", "10.7500", "11.2500"]
    np.testing.assert_allclose(site["position"], MILE * np.array([10.25, 10.75, 11.25]))
    assert "Assumed that traffic runs toward rising positions" in site.attrs["notes"]
    assert not site["suspect"].any()


def test_the_command_writes_a_site_and_says_how_it_read_the_file(tmp_path):
    table, out = readings(), tmp_path / "site.nc"
    arguments = ["observe", str(saved(tmp_path, table)), "-o", str(out), "--direction", "falling"]
    done = CliRunner().invoke(main, arguments)
    assert done.exit_code == 0, done.output
    for said in ("flow = flow [veh/5min]", "interval is 5 min", "Speed is in km/h", "falling"):
        assert said in done.output
    with xr.open_dataset(out) as site:
        assert site["position"].values.tolist() == [11.25, 10.75, 10.25]
        assert_holds(site.isel(detector=slice(None, None, -1)), table)
    assert "3 detectors on 1 km, every 5 min from 2026-04-13 23:00" in arzsim.show(out)


def contours(path, table, column, header, link=""):
    book = openpyxl.Workbook()
    book.active.append(
        ["Time", "Postmile (Abs)", "Postmile (CA)", "VDS", header, "# Lane Points", "% Observed"]
    )
    for row in table[::-1].sort_values("time", kind="stable").itertuples():
        number = int(row.detector[1:])
        place = [row.km + 0.001, f"R{row.km}", 700 + number]
        share = [100, 75, 0][number]
        book.active.append([f"{row.time:%H:%M}", *place, getattr(row, column), 4, share])
    remarks = book.create_sheet("Description")
    for row in (
        ["Report link", link],
        ["Report generated", "06/06/2026 00:23"],
        ["Segment Name", "I5-S"],
        ["Start Date", "04/01/2026 00:00"],
    ):
        remarks.append([None, *row])
    book.save(path)
    return path


def test_workbooks_of_flow_and_speed_with_their_date_on_another_sheet(tmp_path):
    table = readings(start="2026-04-01 10:00")
    link = f"report?s_time_id={pd.Timestamp('2026-04-01').timestamp():.0f}"
    in_mph = table.assign(speed=table["speed"] / MILE)
    site = observed(
        contours(tmp_path / "a.xlsx", table, "count", "AggFlow", link),
        contours(tmp_path / "b.xlsx", in_mph, "speed", "AggSpeed", link),
    )
    assert site["detector"].values.tolist() == ["702", "701", "700"]  # southbound
    assert_holds(site.isel(detector=slice(None, None, -1)), table, names=False)
    assert site["position"].values[-1] == pytest.approx(10.251 * MILE)
    assert site["lanes"].values.tolist() == [4, 4, 4]
    assert site["suspect"].mean("time").values.tolist() == [1, 0, 0]
    assert "since positions are in miles" in site.attrs["notes"]


def test_a_date_in_the_remarks_is_not_guessed_either(tmp_path):
    path = contours(tmp_path / "a.xlsx", readings(start="2026-04-01 10:00"), "count", "AggFlow")
    with pytest.raises(arzsim.InputError, match="--date-order"):
        observed(path)
    assert str(observed(path, date_order="dmy")["time"].values[0]).startswith("2026-01-04T10:00")


def bulk(table):
    return "".join(
        f"{row.time:%m/%d/%Y %H:%M:%S},{station},4,101,{way},{kind},.415,40,100,{row.count},.0067,"
        f"{row.speed / MILE},10,3,.0017,74.8,1{',,,,,0' * 7}\n"
        for row in table.itertuples()
        for station, way, kind in [
            (f"40{row.detector[1:]}", "N", "ML"),
            (f"41{row.detector[1:]}", "N", "OR"),
            (f"42{row.detector[1:]}", "S", "ML"),
        ]
    )


def test_a_gzipped_bulk_file_without_a_header_and_its_list_of_stations(tmp_path):
    table = readings(start="2026-10-12 06:00")
    path, stations = tmp_path / "d04.txt.gz", tmp_path / "meta.txt"
    path.write_bytes(gzip.compress(bulk(table).encode()))
    alone = observed(path)
    assert alone["detector"].values.tolist() == ["400", "420", "401", "421", "402", "422"]
    assert "Left out OR" in alone.attrs["notes"]
    with pytest.raises(arzsim.InputError, match="no positions"):
        arzsim.breakdown(alone)

    rows = [
        f"4{kind}{n}\t101\t{way}\tR{n}\t{n + 0.5}\t4\tMain St"
        for kind, way in enumerate("NNS")
        for n in range(3)
    ]
    stations.write_text("\n".join(["ID\tFwy\tDir\tState_PM\tAbs_PM\tLanes\tName", *rows]))
    with pytest.raises(arzsim.InputError, match="--where direction=N"):
        observed(path, stations)
    north = observed(path, stations, where={"direction": "N"})
    assert_holds(north, table, names=False)
    np.testing.assert_allclose(north["position"], MILE * np.array([0.5, 1.5, 2.5]))
    south = observed(path, stations, direction="falling")
    assert south["detector"].values.tolist() == ["422", "421", "420"]


def test_one_line_of_a_bulk_file_is_five_minutes(tmp_path):
    table = readings(detectors=1, intervals=1, start="2026-10-12")
    (path := tmp_path / "d04.txt").write_text(bulk(table))
    assert_holds(observed(path, where={"direction": "N"}), table, names=False)


def test_titles_classes_and_stamps_on_the_last_minute(tmp_path):
    rows = [
        f"2026/1/1,{minute // 60}:{minute % 60}:00,14,{30 + minute},{20 + minute},10,101.5,15"
        for minute in (14, 29, 43, 59, 74, 104)
    ]
    (path := tmp_path / "report.csv").write_text(
        "MIDAS ID, Legacy MIDAS ID, Site Name,,\r\nAB12,3002,site at M25/1A; Clockwise,,\r\n,,,\r\n"
        "Local Date, Local Time, Day Type ID, Total Carriageway Flow, Total Flow vehicles less "
        "than 5.2m, Total Flow vehicles above 5.2m, Speed Value, Quality Index\r\n"
        + "\r\n".join(rows)
    )
    site = observed(path).sel(detector="AB12")
    np.testing.assert_array_equal(site["time"], pd.date_range("2026", periods=7, freq="15min"))
    np.testing.assert_array_equal(site["flow"] / 4, [44, 59, 73, 89, 104, np.nan, 134])
    assert site["speed"][0] == 101.5


def test_rows_by_lane_with_a_list_of_the_lanes(tmp_path):
    (lanes := tmp_path / "lanes.csv").write_text(
        "detectorid,starttime,volume,speed,occupancy,status\n"
        + "".join(
            f"{loop},9/15/2026 0:00:{second:02},{cells},1,0\n"
            for loop, series in {
                11: ["3,60", "0,", "2,50"],
                12: ["1,40", "0,-1", ","],
                21: ["5,55", "4,0", "1,70"],
                99: ["9,9", "9,9", "9,9"],
            }.items()
            for second, cells in zip((0, 20, 40), series, strict=True)
        )
    )
    (known := tmp_path / "detectors.csv").write_text(
        "detectorid,highwayid,milepost,locationtext,lanenumber,stationid\n"
        "11,3,14.3,Elm SB,1,A\n12,3,14.3,Elm SB,2,A\n21,3,16.2,Oak SB,1,B\n31,4,16.2,Oak NB,1,C\n"
    )
    site = observed(lanes, known)
    assert site["detector"].values.tolist() == ["B", "A"]
    assert site["lanes"].values.tolist() == [1, 2]
    np.testing.assert_array_equal(site["flow"].T / 180, [[5, 4, 1], [4, 0, 2]])
    np.testing.assert_allclose(site["speed"].T / MILE, [[55, 0, 70], [55, np.nan, 50]])
    np.testing.assert_array_equal(site["suspect"].T, [[0, 1, 0], [0, 0, 1]])
    assert "Left out 99" in site.attrs["notes"]


@pytest.mark.parametrize(
    "header",
    [
        "Zeitpunkt,Messquerschnitt,Strecken-km,q_Kfz [Kfz/5min],v_Kfz [km/h]",
        "horodatage,capteur,PK,Débit,Vitesse (km/h)",
        "start_meetperiode,id_meetlocatie,kilometer,intensiteit,gem_snelheid",
        "timestamp,sensor_id,position_km,vehicle_count,avg_speed_kph",
        "DateTime,StationName,Chainage (km),Volume,MeanSpeed",
        "Zeit,Zählstelle,Ort [km],Kfz/5min,km/h",
        "when,site,x [km],n [veh/5min],u [km/h]",
    ],
)
def test_headers_of_other_agencies(tmp_path, header):
    table = readings()
    site = observed(saved(tmp_path, table, header))
    assert_holds(site, table)
    assert site["position"].values.tolist() == [10.25, 10.75, 11.25]


def test_columns_that_only_sound_like_readings_are_not_taken(tmp_path):
    table = readings()
    more = table.assign(limit=120, top=140.0, occupancy=0.1, samples=10, trucks=3)
    header = "time,detector,km,flow,speed,speed limit,max speed,occupancy,sample count,truck flow"
    assert_holds(observed(saved(tmp_path, more, header)), table)


def test_a_row_number_is_no_detector_and_a_whole_road_no_station(tmp_path):
    table = readings()
    more = table.assign(km=1000 * table["km"], id=table.index, site="A 1")
    site = observed(saved(tmp_path, more, "time,detector,location_m,count,speed,id,site"))
    assert_holds(site, table)
    more = more.drop(columns=["detector", "site"])
    site = observed(saved(tmp_path, more, "time,location_m,count,speed,id"))
    assert site["position"].values.tolist() == [10.25, 10.75, 11.25]


@pytest.mark.parametrize("form", ["Lane {lane} {what}", "{what}_{lane}", "L{lane}_{what}"])
def test_lanes_in_columns(tmp_path, form):
    table = readings(detectors=1)
    header = [form.format(lane=n, what=what) for n in (1, 2) for what in ("Flow", "Speed")]
    columns = [table["count"] - 100, table["speed"], 100, 90.0]
    wide = table[["time"]].assign(**dict(zip(header, columns, strict=True)))
    wide.to_csv(tmp_path / "vds_12.csv", index=False)
    mean = ((table["count"] - 100) * table["speed"] + 9000) / table["count"]
    assert_holds(observed(tmp_path / "vds_12.csv"), table.assign(speed=mean), names=False)


def test_detectors_in_columns_of_one_file_or_of_two(tmp_path):
    table = readings()
    wide = table.pivot(index="time", columns="detector")
    wide["count"].to_csv(tmp_path / "flow.csv")
    wide["speed"].to_csv(tmp_path / "speed_kmh.csv")
    assert_holds(observed(tmp_path / "flow.csv", tmp_path / "speed_kmh.csv"), table)
    both = wide["count"].add_suffix("_count").join(wide["speed"].add_suffix(" speed [km/h]"))
    both.to_csv(tmp_path / "both.csv")
    assert_holds(observed(tmp_path / "both.csv"), table)


def test_totals_are_not_added_to_their_lanes(tmp_path):
    table = readings()
    lanes = [table.assign(lane=name, count=table["count"] // 2) for name in ("1", "2")]
    rows = pd.concat([*lanes, table.assign(lane="all")])
    assert_holds(observed(saved(tmp_path, rows, "time,site,km,count,speed,lane")), table)


def test_lanes_with_their_own_numbers_are_summed_at_their_position(tmp_path):
    table = readings()
    rows = pd.concat(table.assign(detector=table["detector"] + lane, lane=lane) for lane in "12")
    site = observed(saved(tmp_path, rows, "time,loop,km,count,speed,lane"))
    assert_holds(site, table.assign(count=2 * table["count"]), names=False)


def test_overlapping_days_in_an_archive(tmp_path):
    table = readings()
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        archive.write(saved(tmp_path, table[:39]), "monday.csv")
        archive.write(saved(tmp_path, table[36:]), "tuesday.csv")
        archive.writestr("readme.txt", "Made-up counts.\nNo warranty.\n")
    site = observed(tmp_path / "days.zip")
    assert_holds(site, table)
    assert "Took 3 repeated readings once" in site.attrs["notes"]


def test_blocks_join_up_and_errors_name_their_line(tmp_path, monkeypatch):
    monkeypatch.setattr("arzsim.files.streams._BLOCK", 200)
    table = readings()
    assert_holds(observed(saved(tmp_path, table)), table)
    broken = table.astype({"speed": object})
    broken.loc[50, "speed"] = "fast"
    with pytest.raises(arzsim.InputError, match=r"counts.csv:52: speed \[km/h\] = fast"):
        observed(saved(tmp_path, broken))


def test_longer_intervals_keep_the_vehicles_and_leave_gaps_open(tmp_path):
    table = readings(detectors=1, intervals=9)
    site = observed(saved(tmp_path, table.drop([4])), every="15 min").squeeze()
    groups = table.assign(product=table["count"] * table["speed"])[["count", "product"]]
    sums = groups.groupby(table.index // 3).sum().drop(1).reindex(range(3))
    np.testing.assert_allclose(site["flow"], 4 * sums["count"])
    np.testing.assert_allclose(site["speed"], sums["product"] / sums["count"])
