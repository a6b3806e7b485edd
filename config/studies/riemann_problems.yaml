# yaml-language-server: $schema=../study.schema.json
description: >-
  How fast does the scheme approach the exact solution? Four jumps of density and speed on a uniform
  road: the tail of a jam, a queue that discharges, dense traffic at the speed of light traffic
  behind it, and a gap that opens.
roads:
  left: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 2}
  right: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 2}
junctions:
  middle: {incoming: [left], outgoing: [right]}
simulation:
  duration: 18 s
  cell_size: 2.5 m
  record: {every: 18 s, fields: true}
sweep:
  problem: {table: riemann_problems.csv}
