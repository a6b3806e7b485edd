"""What the model offers, for those who must know without loading Numba."""

from enum import IntEnum
from typing import Any

MODELS = ("arz", "lwr")

# Far beyond these, rounding swamps v in w = v + p(ρ).
GAMMA_RANGE = (0.01, 100.0)

# The most roads on either side of a junction that has several incoming ones.
MAX_JUNCTION_ROADS = 8

# Each is a module of arzsim.model.merges with a function `fluxes`. The first is the default.
MERGE_RULES = (
    "pareto",
    "haut_bastin",
    "fixed_ratio",
    "on_ramp",
    "herty_rascle",
    "herty_moutari_rascle",
    "garavello_piccoli",
    "garavello_piccoli_dense",
    "lebacque",
)

# The rules that `arzsim.rules.merge_rule` has been given in this process, by name.
USER_RULES: dict[str, Any] = {}


class MergeCase(IntEnum):
    """The cases of section 3 of the paper. A mirror case applies once the roads are swapped."""

    none = 0
    E1 = 1
    E2 = 2
    E3 = 3
    H1a = 4
    H1b = 5
    H2a = 6
    H2b = 7
    H2c = 8
    H1a_mirror = 9
    H1b_mirror = 10
    H2a_mirror = 11
    H2b_mirror = 12
    H2c_mirror = 13
