"""Random junctions, and the paper's formulas written out anew."""

from functools import partial

import numpy as np
from hypothesis import strategies as st
from pytest import approx

from arzsim import Road

shares = st.sampled_from([0.0, 1.0]) | st.floats(0.001, 0.999)


@st.composite
def roads(draw):
    rho_max, v_ref = draw(st.floats(50, 400)), draw(st.floats(40, 150))
    return Road(
        rho_max, v_ref, draw(st.floats(0.4, 3.5)), draw(shares) * rho_max, draw(shares) * v_ref
    )


@st.composite
def merges(draw):
    first = draw(roads())
    second = draw(st.just(first) | roads() | roads())
    return [first, second], [draw(roads())], {"priority": draw(shares)}


@st.composite
def diverges(draw):
    weights = draw(st.lists(shares, min_size=1, max_size=4).filter(any))
    split = [weight / sum(weights) for weight in weights]
    return [draw(roads())], [draw(roads()) for _ in split], {"split": split}


close = partial(approx, rel=1e-9, abs=1e-7)


def pressure(road, rho):
    return road.v_ref / road.gamma * (rho / road.rho_max) ** road.gamma


def w_of(road):
    return road.speed + pressure(road, road.density)


def flow(road, rho, w):
    return rho * (w - pressure(road, rho))


def sonic(road, w):
    return road.rho_max * (w * road.gamma / road.v_ref / (1 + road.gamma)) ** (1 / road.gamma)


def modified(road, w):
    gap = np.maximum(0, w - road.speed) * (road.density > 0)
    return road.rho_max * (road.gamma / road.v_ref * gap) ** (1 / road.gamma)


def demand(road):
    return flow(road, np.minimum(road.density, sonic(road, w_of(road))), w_of(road))


def supply(road, w):
    return flow(road, np.maximum(modified(road, w), sonic(road, w)), w)
