"""Files as people save them give the same study as clean ones."""

import codecs
import io
import unicodedata
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from arzsim import InputError, load_study
from arzsim.files.tables import read_numbers
from arzsim.study import Profile

TABLE = "Süd.demand,road1.length [m],merge.priority\n1500,1200.5,0.25\n900,800,0.5\n"
COUNTS = "time [min],main,Süd [veh/5min]\n0,1,40.5\n7.5,2,100\n15,3,1250\n"
SUD = ("road2:", "Süd:", "road2]", "Süd]")


def semicolons(text):
    head, _, body = text.partition("\n")
    return f"{head.replace(',', ';')}\n{body.replace(',', ';').replace('.', ',')}"


def workbook(text):
    header, *rows = (line.split(",") for line in text.splitlines())
    return [["A title"], [], [None, *header], *([None, *map(float, row)] for row in rows)]


def numbered(text):
    return "".join(f"{at - 1 if at else ''},{line}\n" for at, line in enumerate(text.splitlines()))


ENCODINGS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
}
LAYOUTS = {
    "semicolons and decimal commas": semicolons,
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: semicolons(text).replace(";", "\t"),
    "quoted decimal commas": lambda text: "\n".join(
        '"' + line.replace(";", '","') + '"' for line in semicolons(text).splitlines()
    ),
    "title": lambda text: f"Counts at Süd, 3 April; by hand\nStation,12\n\n{text}",
    "excel's sep line": lambda text: f"sep=;\n{semicolons(text)}",
    "empty rows": lambda text: text.replace("\n", "\n\n , ,\n"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "stray spaces": lambda text: text.replace(",", " , ").replace("\n", "\xa0\n "),
    "capitals": str.upper,
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "units in round brackets": lambda text: text.replace("[", "(").replace("]", ")"),
    "numpy's header": lambda text: f"# {text}# a comment\n",
    "pandas' row numbers": numbered,
    "xlsx": workbook,
}
FORMS = {**ENCODINGS, **LAYOUTS}


def profile(desk, content, column=""):
    desk.save("q.csv", content)
    return desk.load("demand: 1500", f"demand: {{file: q.csv{column}}}").settings["road2.demand"]


def rows(times):
    return "time;q\n" + "".join(f"{each};{at}\n" for at, each in enumerate(times.split("|")))


@pytest.mark.parametrize("form", ENCODINGS)
def test_encodings_of_a_study(desk, form):
    path = desk.save("Mein Café/study.yaml", ENCODINGS[form](desk.text(*SUD)))
    assert load_study(path).resolved == desk.load(*SUD).resolved


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table(desk, form):
    desk.save("mes données/cas 1.csv", FORMS[form](TABLE))
    (axis,) = desk.load(*SUD, sweep="c: {table: mes données\\cas 1.csv}").axes
    assert {path: values.tolist() for path, values in axis.settings.items()} == {
        "Süd.demand": [1500, 900],
        "road1.length": [1.2005, 0.8],
        "merge.priority": [0.25, 0.5],
    }


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_profile(desk, form):
    expected = Profile((0, 0.125, 0.25), (486, 1200, 15000), "linear")
    assert profile(desk, FORMS[form](COUNTS), ", column: Süd") == expected


@pytest.mark.parametrize(
    ("page", "name"), [("cp1250", "Łódź"), ("cp1251", "Съезд"), ("cp932", "合流")]
)
def test_the_names_of_the_study_settle_a_code_page(desk, page, name):
    counts = f"time [h],other,{name}\n0,1,2\n".encode(page)
    assert profile(desk, counts, f", column: {name}").values == (2,)
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        load_study(desk.save("s.yaml", desk.text().replace("road2", name).encode(page)))
    assert load_study(desk.save("s.yaml", f"{desk.text()}# {name}".encode(page))).size == 1


@pytest.mark.parametrize(
    "changes",
    [
        ("1 km", "1000m"),
        ("1 km", "1e3 m"),
        ("1 km", "1\xa0km"),
        ("demand: 2500", "demand: 2.5e3"),
        ("demand: 2500", "demand: 2500 cars/h"),
        ("demand: 2500", "demand: '2500'"),
        ("demand: 2500", "demand: 2,500"),  # the file's other numbers have decimal points
        ("demand: 2500", "demand: 2 500"),
        ("demand: 1500", "demand: 25 veh/min"),
        ("priority: 0.5", "priority: 50 %"),
        ("15 min", "0.25 h"),
        ("gamma: 1.2", "gamma: 1,2", "1 km", "1,0 km"),
        ("[road3]", "road3"),
        ("  road1: ", "\xa0\xa0road1:\xa0"),
        ("description", "%YAML 1.2\n---\ndescription"),
        ("roads:", "sweep:\nroads:"),
    ],
)
def test_spellings_in_a_study(desk, changes):
    assert desk.load(*changes).resolved == desk.load().resolved


@pytest.mark.parametrize(
    "name", ["on", "off", "1", "010", "no", "null", "1e3", "Rue d'Été", "<b>&"]
)
def test_any_text_names_a_road(desk, name):
    sweep = f"q: {{set: {name}.demand, values: [1]}}"
    study = desk.load("road2:", f"{name}:", "road2]", f"{name}]", sweep=sweep)
    assert study.junctions[0].incoming == ("road1", name)
    assert load_study(study.resolved).roads == ("road1", name, "road3")


def test_anchors_and_merge_keys(desk):
    roads = """\
usual: &usual {length: 1 km, v_ref: 100, rho_max: 1}
roads:
  road1: &first {<<: *usual, rho_max: 180, gamma: 1.2, demand: 2500}
  road2: {demand: 1500, <<: *first}
  road3:
    <<: [{rho_max: 90, gamma: 1.7}, *first]
    demand: null
    density: 10
"""
    text = desk.text()
    path = desk.save(
        "a/study.yaml", text[: text.index("roads:")] + roads + text[text.index("junc") :]
    )
    assert load_study(path).resolved == desk.load().resolved


@pytest.mark.parametrize(
    "times",
    [
        "0 min|15 min|0.5 h",
        "0|900 s|30min",
        "07:45|08:00|08:15",
        "7:45:00|8:00:00|8:15:00.0",
        "11:45 AM|12:00 PM|12:15 p.m.",
        "11:45pm|12am|12:15am",
        "7h45|8h00|8h15",
        "7.45 Uhr|8 Uhr|8:15 Uhr",
        "07:45-08:00|08:00-08:15|08:15 - 08:30",
        "23:45|00:00|00:15",
        "23:45|24:00|00:15",
        "23:45|24:00|24:15",
        "2026-04-03 23:45|2026-04-04 00:00|2026-04-04 00:15",
        "2026-04-03T23:45:00Z|2026-04-04T00:00:00Z|2026-04-04T00:15:00Z",
        "2026-04-03 23:45|2026-04-04|2026-04-04 00:15",
        "2026-03-29T01:45+01:00|2026-03-29T03:00+02:00|2026-03-29T03:15+02:00",
        "2026-10-25 02:45 CEST|2026-10-25 02:00 CET|2026-10-25 02:15 CET",
        "20260403T234500|20260404T000000|20260404T001500",
        "2026/12/31 23:45|2027/01/01 00:00|2027/01/01 00:15",
        "3.4.2026 23:45|4.4.2026 0:00|4.4.2026 0:15",
        "3.4.26 23.45|4.4.26 0.00|4.4.26 0.15",
        "12/04/2026 23:45|13/04/2026 00:00|13/04/2026 00:15",
        "4/12/26 11:45 PM|4/13/26 12:00 AM|4/13/26 12:15 AM",
        "03/04/2026 07:45|03/04/2026 08:00|03/04/2026 08:15",  # either order gives the same
        "03/04/2026 23:45|04/04/2026 00:00|04/04/2026 00:15",  # no month is skipped at midnight
        "03/04/2026 23:45|03/05/2026 00:00|03/05/2026 00:15",
        "3 Apr 2026 23:45|4 Apr 2026 00:00|4 Apr 2026 00:15",
        "Friday, April 3, 2026 11:45 PM|Saturday, April 4, 2026 12:00 AM|Apr 4, 2026 12:15 AM",
    ],
)
def test_spellings_of_times(desk, times):
    assert profile(desk, rows(times)).times == (0, 0.25, 0.5)


@pytest.mark.parametrize(
    "content",
    [
        "time_s,q\n0,1\n900,2\n",
        "Minutes,q\n0,1\n15,2\n",
        "time,q\nmin,veh/h\n0,1\n15,2\n",
        "time [mm:ss],q\n00:00,1\n15:00,2\n",
        "date,time,q\n03.04.2026,23:50,1\n04.04.2026,00:05,2\n",
        "t [h];ramp, south, all lanes\n0,0;1,0\n0,25;2,0\n",
        "A title, with a comma\ntime,q\n07:00,1\n07:15,2\n",
        [["time", "q"], [time(23, 50), 1], [time(0, 5), 2]],
        [["time", "q"], [time(23, 50), 1], [datetime(1900, 1, 1, 0, 5), 2]],
        [["time", "q"], [timedelta(hours=24), 1], [timedelta(hours=24.25), 2]],
        [["time", "q"], [datetime(2026, 4, 3, 23, 45), 1], [datetime(2026, 4, 4), 2]],
    ],
)
def test_layouts_of_the_time_column(desk, content):
    assert profile(desk, content) == Profile((0, 0.25), (1, 2), "linear")


def test_durations_keep_their_start_and_clock_times_may_be_inline(desk):
    assert profile(desk, "t [min],q\n15,1\n30,2\n").times == (0.25, 0.5)
    inline = "demand: {times: [7:00, 07:15], values: [1 veh/min, 2], interpolate: step}"
    settings = desk.load("demand: 1500", inline).settings
    assert settings["road2.demand"] == Profile((0, 0.25), (60, 2), "step")


@pytest.mark.parametrize("header", ["speed [mph]", "speed (mph)", "speed_mph"])
def test_a_value_column_gives_its_unit(desk, header):
    desk.save("v.csv", f"time [h],{header}\n0,50\n")
    study = desk.load("density: 10", "downstream_speed: {file: v.csv}")
    assert study.settings["road3.downstream_speed"].values == (80.4672,)


def test_a_workbook_cell_shown_as_percent_is_not_scaled_twice(desk):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["merge.priority [%]", "road1.demand"])
    book.active.append([0.7, 1.125])
    book.active["A2"].number_format = "0%"
    book.save(file)
    desk.save("c.xlsx", file.getvalue())
    settings = desk.load(sweep="c: {table: c.xlsx}").axes[0].settings
    assert (settings["merge.priority"][0], settings["road1.demand"][0]) == (0.7, 1.125)


def test_one_column_with_decimal_commas(desk):
    desk.save("c.csv", "merge.priority\n0,25\n0,5\n")
    (axis,) = desk.load(sweep="c: {table: c.csv}").axes
    assert axis.settings["merge.priority"].tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("t [h];q\n0;1,500\n0,5;2\n", 1.5),
        ("t [h];q\n0;1.500\n0,5;2\n", 1500),
        ("t [h];q\n0;1.500\n0.5;2\n", 1.5),
        ('t [h],q\n0,"1,500"\n0.5,2\n', 1500),
        ('t [h],q\n0,"1,500"\n1,"1,234,567"\n', 1500),
        ("t [h],q\n0,1.500\n1,2\n", 1.5),
    ],
)
def test_the_rest_of_a_file_settles_a_separator(desk, content, value):
    assert profile(desk, content).values[0] == value


@pytest.mark.parametrize(
    ("content", "blamed"),
    [
        ("t [h];q\n0;900\n1;1,500\n", "q.csv:3: q = 1,500"),
        ("t [h];q\n0;1.500\n1;2\n", "q.csv:2: q = 1.500"),
        ("t [h];q\n0.5;1,500\n1,5;2\n", "q.csv:2: q = 1,500"),
        (rows("03/04/2026 07:00|04/04/2026 07:00"), "q.csv:3: time = 04/04/2026 07:00"),
        ("time [min],q\n05:00,1\n10:00,2\n", "q.csv:1: column 1 = time [min]"),
    ],
)
def test_what_stays_ambiguous_is_named(desk, content, blamed):
    desk.save("q.csv", content)
    assert desk.refusal("demand: 1500", "demand: {file: q.csv}").startswith(
        f"{blamed}: is ambiguous"
    )


@pytest.mark.parametrize("values", ["[900, 1,500]", "[0,5, 0,7]", "[1,000]", "[500 600 700]"])
def test_a_list_whose_commas_are_in_doubt_is_refused(desk, values):
    message = desk.refusal(sweep=f"q: {{set: road1.demand, values: {values}}}")
    assert "study.yaml:10: sweep.q.values = " in message
    assert "one number or" in message


def test_a_list_without_spaces_is_a_list(desk):
    assert desk.load(sweep="q: {set: road1.demand, values: [1,500,2000]}").shape == (3,)


def test_a_list_without_spaces_is_in_doubt_among_decimal_commas(desk):
    commas = ("1.2", "1,2") * 2 + ("1.7", "1,7", "0.5", "0,5")
    assert "ambiguous" in desk.refusal(*commas, sweep="g: {set: road1.gamma, values: [1,5]}")
    (axis,) = desk.load(*commas, sweep="g: {set: road1.gamma, values: ['1,5']}").axes
    assert axis.settings["road1.gamma"].tolist() == [1.5]


def test_read_numbers(desk):
    columns = read_numbers(desk.save("t.csv", "Table 1\na;b\n1,5;2\n3;4\n"))
    assert {name: list(values) for name, values in columns.items()} == {"a": [1.5, 3], "b": [2, 4]}
    with pytest.raises(InputError, match=r"t\.csv:2: b = 2 m: is not a plain number"):
        read_numbers(desk.save("t.csv", "a,b\n1,2 m\n"))
