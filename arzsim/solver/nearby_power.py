"""x^y for an x that changes little from step to step, at a quarter of the cost of `power`.

Each cell remembers one full power, a^y. While x stays close to a,

    x^y = a^y (1 + δ)^y,    δ = x/a − 1,

and a few terms of the binomial series give the second factor to rounding. Errors do not add up
over the steps, because a^y is never itself the result of the series.
"""

from arzsim.compiler.jit import inlined
from arzsim.compiler.power import power
from arzsim.compiler.tables import Table, load, slots, store
from arzsim.compiler.vectors import WIDTH, Vector, any_of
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
def nearby_power(x: Vector, series: Record, memory: Table, k: int) -> Vector:
    """For x > 0 in the cells from k. `memory` holds two numbers a cell, zero before first use."""
    if not any_of(series.exponent != 1):
        return x
    if slots(memory) > 1:  # one case must not decide how another's power is rounded
        return power(x, series.exponent)
    delta = x * load(memory, 2 * k) - 1
    if any_of(abs(delta) > series.radius):
        value = power(x, series.exponent)
        store(memory, 2 * k, 1 / x)
        store(memory, 2 * k + WIDTH, value)
        return value
    square, anchor = delta * delta, load(memory, 2 * k + WIDTH)
    odd = series.c1 + square * (series.c3 + square * (series.c5 + square * series.c7))
    even = series.c2 + square * (series.c4 + square * series.c6)
    return anchor + anchor * delta * (odd + delta * even)
