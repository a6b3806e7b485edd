"""The largest flow, at the largest density (after Garavello and Piccoli, 2006).

    q₁ and q₂ as in `garavello_piccoli`,    w = G(F)/F with F = q₁ + q₂

Traffic leaves with the least w that carries it, so ρw is not conserved. Reconstructed from how the
literature describes the rule, like its sibling.
"""

from arzsim.compiler.jit import jitable
from arzsim.model.carrying import densest_state
from arzsim.model.merge import Merge
from arzsim.model.merges import garavello_piccoli


@jitable
def fluxes(merge: Merge) -> tuple[float, float, float]:
    q1, q2, _ = garavello_piccoli.fluxes(merge)
    u, p = densest_state(merge.law, q1 + q2, merge.speed)
    return q1, q2, u + p
