# yaml-language-server: $schema=../study.schema.json
description: >-
  Does the capacity drop come from the model or from the merge rule? The paper's table under each
  rule and under the first-order LWR model, also with a slow second road.
roads:
  road1: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 1.2, demand: 2500}
  road2: {length: 1 km, rho_max: 180, gamma: 1.2}
  road3: {length: 1 km, rho_max: 90, v_ref: 100, gamma: 1.7, density: 10}
junctions:
  merge: {incoming: [road1, road2], outgoing: [road3], priority: 0.5}
simulation: {duration: 15 min, cell_size: 10 m}
sweep:
  model: {set: simulation.model, values: [arz, lwr]}
  rule:
    set: merge.rule
    values: [pareto, haut_bastin, fixed_ratio, on_ramp, herty_rascle, herty_moutari_rascle,
             garavello_piccoli, garavello_piccoli_dense, lebacque]
  # At 50 km/h, road 2's drivers have about half the w of road 1's, which tells the rules apart.
  v_ref2: {set: road2.v_ref, values: [100, 50]}
  demand: {set: road2.demand, values: [200, 600, 1000, 1400, 1500, 1750, 2000, 2500, 3000, 3500]}
