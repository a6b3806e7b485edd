# yaml-language-server: $schema=../study.schema.json
description: >-
  Which of the paper's cases solves the merge of a slow road and a fast one? Over the demands on
  both, when the slow road has a low and a high priority.
roads:
  road1: {length: 1 km, rho_max: 180, v_ref: 25, gamma: 1}
  road2: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 1}
  road3: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 1}
junctions:
  merge: {incoming: [road1, road2], outgoing: [road3]}
simulation: {method: riemann}
sweep:
  priority: {set: merge.priority, values: [0.25, 0.75]}
  demand1: {set: road1.demand, start: 0, stop: 1100, step: 5}
  demand2: {set: road2.demand, start: 0, stop: 4400, step: 20}
