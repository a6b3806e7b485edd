# yaml-language-server: $schema=../study.schema.json
description: >-
  Can one rate on every on-ramp keep a corridor flowing? A morning peak on a motorway with three
  on-ramps and three off-ramps.
roads:
  main1:
    <<: &main {length: 1 km, rho_max: 180, v_ref: 100, gamma: 2, relaxation: 18 s}
    demand: {file: corridor.csv, column: main}
  main2: *main
  main3: *main
  main4: *main
  main5: *main
  main6: *main
  main7: {<<: *main, length: 3 km}
  off1: &ramp {length: 300 m, rho_max: 120, v_ref: 70, gamma: 2, relaxation: 18 s}
  off2: *ramp
  off3: *ramp
  on1: &on_ramp {<<: *ramp, demand: {file: corridor.csv, column: ramp}}
  on2: *on_ramp
  on3: *on_ramp
junctions:
  merge1: {incoming: [main1, on1], outgoing: [main2], priority: 0.7}
  exit1: {incoming: [main2], outgoing: [main3, off1], split: 0.8}
  merge2: {incoming: [main3, on2], outgoing: [main4], priority: 0.7}
  exit2: {incoming: [main4], outgoing: [main5, off2], split: 0.85}
  merge3: {incoming: [main5, on3], outgoing: [main6], priority: 0.7}
  exit3: {incoming: [main6], outgoing: [main7, off3], split: 0.8}
simulation:
  duration: 3 h
  cell_size: 25 m
  record: {every: 1 min, fields: true}
sweep:
  metering: {set: [on1.metering, on2.metering, on3.metering], values: [600, 700, 800, 900, none]}
