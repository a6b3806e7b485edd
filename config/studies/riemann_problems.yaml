# yaml-language-server: $schema=../study.schema.json
description: >-
  Four Riemann problems on a uniform road, cut in two where the states meet: a shock, a transonic
  fan, a contact and an opening gap.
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
