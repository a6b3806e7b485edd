# yaml-language-server: $schema=../study.schema.json
description: >-
  Does arzsim reproduce Table 1 of Kolb, Costeseque, Goatin and Göttlich? Two roads merge into one
  with half their jam density, while the demand on the second rises.
roads:
  road1: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 1.2, demand: 2500}
  road2: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 1.2}
  road3: {length: 1 km, rho_max: 90, v_ref: 100, gamma: 1.7, density: 10}
junctions:
  merge: {incoming: [road1, road2], outgoing: [road3], priority: 0.5}
simulation: {duration: 15 min, cell_size: 10 m}
sweep:
  demand: {set: road2.demand, values: [1000, 1400, 1500, 1750, 2000, 2500, 3000, 3500]}
