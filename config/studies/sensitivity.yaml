# yaml-language-server: $schema=../study.schema.json
description: Which parameters of the paper's merge matter most for its capacity drop?
roads:
  road1: {length: 1 km, rho_max: 180, v_ref: 100}
  road2: {length: 1 km, rho_max: 180, v_ref: 100}
  road3: {length: 1 km, v_ref: 100, density: 10}
junctions:
  merge: {incoming: [road1, road2], outgoing: [road3]}
simulation: {method: riemann}
sweep:
  sample:
    sample: sobol
    num: 1024
    seed: 1
    ranges:
      merge.priority: [0.2, 0.8]
      road1.demand: [2000, 3000]
      road1.gamma: [1, 3]
      road2.gamma: [1, 3]
      road3.gamma: [1, 2]
      road3.rho_max: [70, 100]
  demand: {set: road2.demand, start: 100, stop: 4000, step: 25}
