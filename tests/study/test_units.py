import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arzsim.files.numbers import Notation
from arzsim.files.problems import Mistake
from arzsim.files.units import spelled
from arzsim.study import keys


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("key", "ours", "theirs"),
    [
        *(("length", unit, unit) for unit in ("m", "km", "cm", "mm", "mi", "ft", "yd", "miles")),
        *(("relaxation", unit, unit) for unit in ("ms", "s", "sec", "min", "h", "hours", "d")),
        *(("v_ref", unit, unit) for unit in ("mph", "kph", "m/s", "ft/s", "km/hr", "mi/h")),
        ("v_ref", "Miles per hour", "mph"),
        ("v_ref", "KM/H", "kph"),
        ("rho_max", "veh/mi", "1/mi"),
        ("rho_max", "cars / m", "1/m"),
        ("rho_max", "veh/100m", "1/(100 m)"),
        ("demand", "cars/h", "1/h"),
        ("demand", "veh/min", "1/min"),
        ("demand", "veh/5min", "1/(5 min)"),
        ("demand", "vehicles per 15 minutes", "1/(15 min)"),
        ("demand", "1/s", "1/s"),
        ("demand", "vph", "1/h"),
    ],
)
def test_units_agree_with_pint(registry, key, ours, theirs):
    quantity = keys.ROAD[key]
    expected = (7.5 * registry(theirs)).m_as(quantity.dimension.usual[0].replace("veh", "1"))
    assert quantity.read(f"7.5 {ours}", Notation()) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *(("1e3", 1000), ("1E+3", 1000), ("+.5", 0.5), ("5.", 5), ("010", 10), ("3/4", 0.75)),
        *(("1 500", 1500), ("1\u202f500,5", 1500.5), ("1'500", 1500), ("1_500", 1500)),
        *(("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1,234,567", 1234567), ("0,500", 0.5)),
        *(("12,5", 12.5), ("1,5e3", 1500), ("1.500", 1.5), ("−2", -2)),
    ],
)
def test_spellings_of_numbers(text, number):
    assert Notation().bare(text) == number


@pytest.mark.parametrize(
    "text", ["1.2.3", "1,2,3", "0.5 1", "1-2", "0x10", "1e", "1/0", "1:30", "2*3"]
)
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(Mistake):
        keys.SCALE.read(text, Notation())


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(1e-300, 1e15), st.sampled_from(["length", "relaxation", "demand"]))
def test_a_spelled_value_reads_back_exactly(value, key):
    quantity = keys.ROAD[key]
    assert quantity.read(spelled(value, quantity.dimension), Notation()) == value
