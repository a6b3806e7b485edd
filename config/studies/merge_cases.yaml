# yaml-language-server: $schema=../study.schema.json
description: >-
  Which of the paper's cases solves a merge of a slow road with priority and a fast road, over the
  demands on both.
roads:
  road1: {length: 1 km, rho_max: 180, v_ref: 40, gamma: 1.2}
  road2: {length: 1 km, rho_max: 180, v_ref: 120, gamma: 1.2}
  road3: {length: 1 km, rho_max: 60, v_ref: 100, gamma: 1.2, density: 10}
junctions:
  merge: {incoming: [road1, road2], outgoing: [road3], priority: 0.8}
simulation: {method: riemann}
sweep:
  demand1: {set: road1.demand, start: 10, stop: 1500, step: 10}
  demand2: {set: road2.demand, start: 20, stop: 3000, step: 20}
