# yaml-language-server: $schema=../study.schema.json
description: >-
  How much capacity does the paper's merge lose once it jams? Over the priority of road 1, the
  pressure exponent of the incoming roads and the demand on road 2.
roads:
  road1: {length: 1 km, rho_max: 180, v_ref: 100, demand: 2500}
  road2: {length: 1 km, rho_max: 180, v_ref: 100}
  road3: {length: 1 km, rho_max: 90, v_ref: 100, gamma: 1.7, density: 10}
junctions:
  merge: {incoming: [road1, road2], outgoing: [road3]}
simulation: {duration: 15 min, cell_size: 20 m}
sweep:
  priority: {set: merge.priority, start: 0.1, stop: 0.9, step: 0.1}
  gamma: {set: [road1.gamma, road2.gamma], start: 1, stop: 3, step: 0.2}
  demand: {set: road2.demand, start: 200, stop: 3500, step: 50}
