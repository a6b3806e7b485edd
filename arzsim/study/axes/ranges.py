"""Evenly spaced values, computed exactly so that they are the decimals a person would type."""

import math
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from arzsim.files.clock import HOUR, read_moment, spelled_stamp
from arzsim.files.entry import Entry
from arzsim.files.numbers import Notation, typed
from arzsim.files.problems import Mistake
from arzsim.files.raw_values import RawValues
from arzsim.files.units import Unit, exact
from arzsim.study import keys, limits
from arzsim.study.columns import read_column
from arzsim.study.kinds import Quantity


class Spacing(NamedTuple):
    start: Fraction
    stop: Fraction
    num: int
    log: bool
    unit: Unit

    def cells(self, axis: Entry) -> RawValues:
        values = [float(self.start)]
        if self.num > 1:
            values = (_geometric if self.log else _linear)(self.start, self.stop, self.num)
        return RawValues(values, lambda at: axis.item(at, values[at]), Notation(), self.unit)


def read_range(
    axis: Entry, fields: Mapping[str, Entry], quantities: list[Quantity]
) -> Spacing | None:
    if not quantities or "start" not in fields or "stop" not in fields:
        return None
    given = [fields["start"], fields["stop"]]
    ends = read_column(
        RawValues([end.value for end in given], given.__getitem__, axis.source.notation), quantities
    )
    log = "log" in fields and fields["log"].attempt(keys.LOG.read)
    if ("num" in fields) == ("step" in fields):
        axis.complain("a range takes either `num` or `step`. Give exactly one of them.")
        return None
    num = fields["num"].attempt(keys.NUM.read) if "num" in fields else None
    if ends is None or ends.unit is None:
        return None
    if math.inf in ends.values:
        axis.complain("a range cannot reach `none`. List the numbers and `none` in `values`.")
        return None
    start, stop = map(exact, ends.coordinate.tolist())
    if "step" in fields and log:
        fields["step"].complain("`log: true` goes with `num`. Give that in place of `step`.")
    elif "step" in fields:
        num = fields["step"].attempt(_count, start, stop, quantities[0], ends.unit, axis)
    if num is None:
        return None
    if num > 1 and start == stop:
        axis.complain("would repeat one value, since `start` and `stop` are equal. Move one.")
        return None
    if num == 1 and start != stop:
        axis.complain("one value cannot be both `start` and `stop`. Give a `num` of 2 or more.")
        return None
    if log and min(start, stop) <= 0:
        fields["log"].complain("a logarithmic range cannot reach 0. Start above it.")
        return None
    return Spacing(start, stop, num, bool(log), ends.unit)


def read_days(axis: Entry, fields: Mapping[str, Entry]) -> RawValues | None:
    """A range of dates and times. It keeps to the clock, whatever daylight saving does."""
    ends = [fields[key].attempt(read_moment) for key in ("start", "stop") if key in fields]
    if "step" not in fields or "num" in fields or "log" in fields:
        axis.complain("a range of dates takes `start`, `stop` and a `step` such as 1 d.")
        return None
    hours = fields["step"].attempt(keys.DAYS_STEP.read, axis.source.notation)
    if len(ends) < 2 or not (ends[0] and ends[1] and hours):
        return None
    (first, offset), (last, _), step = ends[0], ends[1], max(1, round(hours * HOUR))
    if last < first or (last - first) % step:
        fields["step"].complain("does not land on `stop`. Give `stop` the time of day of `start`.")
    elif (last - first) // step >= limits.POSITIONS:
        fields["step"].complain(f"makes more values than the limit of {limits.POSITIONS:,}.")
    else:
        values = [spelled_stamp(clock, offset) for clock in range(first, last + 1, step)]
        return RawValues(values, lambda at: axis.item(at, values[at]), Notation())
    return None


def _count(
    value: object, start: Fraction, stop: Fraction, quantity: Quantity, unit: Unit, axis: Entry
) -> int:
    number, step_unit = quantity.measure(value, axis.source.notation)
    if number == math.inf:
        raise Mistake("is not a number.")
    step = exact(number) * (step_unit.factor if step_unit else 1) / unit.factor
    if step == 0 or (step < 0 and stop > start):
        raise Mistake("does not lead from `start` to `stop`. Give a step above 0.")
    steps = abs((stop - start) / step)
    if steps >= limits.POSITIONS:
        raise Mistake(f"makes more values than the limit of {limits.POSITIONS:,}. Enlarge it.")
    if abs(steps - round(steps)) > steps / 10**9:  # leeway for a step such as 1/3
        step = abs(step) if stop > start else -abs(step)
        symbol = "" if unit.symbol == "1" else f" {unit.symbol}"
        below, above = (
            f"{typed(float(start + whole * step))}{symbol}"
            for whole in (math.floor(steps), math.ceil(steps))
        )
        raise Mistake(f"does not land on `stop`. Stop at {below} or {above}, or give `num`.")
    return round(steps) + 1


def _linear(start: Fraction, stop: Fraction, num: int) -> list[float]:
    step = (stop - start) / (num - 1)
    under = math.lcm(start.denominator, step.denominator)
    first, stride = int(start * under), int(step * under)
    return [(first + index * stride) / under for index in range(num)]


def _geometric(start: Fraction, stop: Fraction, num: int) -> list[float]:
    """In decimal arithmetic, which gives 10, not 9.999999999999998, on every machine."""
    context = Context(prec=40)
    value, last = (Decimal(repr(float(end))) for end in (start, stop))
    factor = context.power(context.divide(last, value), context.divide(1, num - 1))
    values = []
    for _ in range(num):
        values.append(float(value))
        value = context.multiply(value, factor)
    return values
