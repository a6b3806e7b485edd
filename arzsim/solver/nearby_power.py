"""x^y for an x that changes little from step to step, at a quarter of the cost of `power`.

Each cell remembers one full power, a^y. While x stays close to a,

    x^y = a^y (1 + δ)^y,    δ = x/a − 1,

and a few terms of the binomial series give the second factor to rounding. Errors do not add up
over the steps, because a^y is never itself the result of the series.
"""

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.power import power
from arzsim.compiler.vectors import WIDTH, Vector, any_of, load, store
from arzsim.solver.records import Floats, Record


@jitable
def set_exponent(series: Record, y: float) -> None:
    series.exponent = y
    series.radius = min(0.02, 0.04 / y)  # the first term left out is then below 4e-16
    coefficient = 1.0
    for n in range(len(series.terms)):
        coefficient *= (y - n) / (n + 1)
        series.terms[n] = coefficient


@inlined
def nearby_power(x: Vector, series: Record, memory: Floats, k: int) -> Vector:
    """For x > 0 in the cells from k. `memory` holds two numbers a cell, zero before first use."""
    delta = x * load(memory, 2 * k) - 1
    if any_of(abs(delta) > series.radius):
        value = power(x, series.exponent)
        store(memory, 2 * k, 1 / x)
        store(memory, 2 * k + WIDTH, value)
        return value
    c, square, anchor = series.terms, delta * delta, load(memory, 2 * k + WIDTH)
    odd = c[0] + square * (c[2] + square * (c[4] + square * c[6]))
    even = c[1] + square * (c[3] + square * c[5])
    return anchor + anchor * delta * (odd + delta * even)
