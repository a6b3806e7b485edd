# yaml-language-server: $schema=../study.schema.json
description: >-
  How long does a jam outlast the rush that caused it? An on-ramp whose demand rises, holds and
  falls.
roads:
  main: &road {length: 1 km, rho_max: 180, v_ref: 100, gamma: 2, relaxation: 18 s, demand: 3500}
  ramp: {<<: *road, demand: {file: rush_hour.csv, column: ramp}}
  # Long enough for traffic to relax: a shorter exit lets out more than the road can carry.
  exit: {length: 3 km, rho_max: 180, v_ref: 100, gamma: 2, relaxation: 18 s, density: 30}
junctions:
  merge: {incoming: [main, ramp], outgoing: [exit], priority: 0.5}
simulation:
  duration: 3 h
  cell_size: 20 m
  record: {every: 30 s, fields: true}
