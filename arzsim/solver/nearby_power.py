"""x^y for an x that changes little from step to step, at a quarter of the cost of `power`.

Each cell remembers one full power, a^y. While x stays close to a,

    x^y = a^y (1 + δ)^y,    δ = x/a − 1,

and a few terms of the binomial series give the second factor to rounding. Errors do not add up
over the steps, because a^y is never itself the result of the series.
"""

from arzsim.compiler.jit import inlined
from arzsim.compiler.power import power
from arzsim.compiler.tables import Table, group, load, slots, store
from arzsim.compiler.vectors import Mask, Vector, any_of, where
from arzsim.solver.records import Record


@inlined
def set_exponent(series: Record, y: float) -> None:
    series.exponent = series.c1 = y
    series.radius = min(0.02, 0.04 / y)  # the first term left out is then below 4e-16
    series.c2 = series.c1 * ((y - 1) / 2)
    series.c3 = series.c2 * ((y - 2) / 3)
    series.c4 = series.c3 * ((y - 3) / 4)
    series.c5 = series.c4 * ((y - 4) / 5)
    series.c6 = series.c5 * ((y - 5) / 6)
    series.c7 = series.c6 * ((y - 6) / 7)


@inlined
def nearby_power(x: Vector, series: Record, memory: Table, k: int, wanted: Mask) -> Vector:
    """For x > 0 in the cells from k, and right at least where it is `wanted`.

    `memory` holds two numbers a cell, zero before first use.
    """
    if not any_of(series.exponent != 1):
        return x
    at_inverse, at_power = 2 * k, 2 * k + group(memory)
    inverse, anchor = load(memory, at_inverse), load(memory, at_power)
    delta = x * inverse - 1
    far = abs(delta) > series.radius
    if slots(memory) == 1 and any_of(far):  # then all eight cells start afresh
        value = power(x, series.exponent)
        store(memory, at_inverse, 1 / x)
        store(memory, at_power, value)
        return value
    square = delta * delta
    odd = series.c1 + square * (series.c3 + square * (series.c5 + square * series.c7))
    even = series.c2 + square * (series.c4 + square * series.c6)
    value = anchor + anchor * delta * (odd + delta * even)
    if slots(memory) == 1:
        return value
    # Among eight cases, none may decide how another's power is rounded.
    far = far & wanted
    if any_of(far):
        value = where(far, power(x, series.exponent), value)
        store(memory, at_inverse, where(far, 1 / x, inverse))
        store(memory, at_power, where(far, value, anchor))
    return where(series.exponent != 1, value, x)
