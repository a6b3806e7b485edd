# yaml-language-server: $schema=../study.schema.json
description: >-
  Do ramp metering and speed limits shorten the rush hour's jam? The ramp is metered at a fixed rate
  or by ALINEA, and the main road has a limit. The best fixed rate lies on the edge of breakdown, and
  its gain does not survive finer cells.
roads:
  main: &road {length: 1 km, rho_max: 180, v_ref: 100, gamma: 2, relaxation: 18 s, demand: 3500}
  ramp:
    <<: *road
    demand: {file: rush_hour.csv, column: ramp}
    metering:
      alinea: {road: exit, at: 100 m, target: 80, interval: 60 s, min_rate: 200}
  exit: {length: 3 km, rho_max: 180, v_ref: 100, gamma: 2, relaxation: 18 s, density: 30}
junctions:
  merge: {incoming: [main, ramp], outgoing: [exit], priority: 0.5}
simulation: {duration: 5 h, cell_size: 20 m}
sweep:
  # ALINEA starts at max_rate, and with gain 0 stays there: that is fixed-rate metering.
  # The ramp cannot send 9000 veh/h, so that rate at gain 0 is no metering.
  rate:
    set: ramp.metering.alinea.max_rate
    values: [700, 800, 900, 1000, 1100, 1200, 1400, 1600, 1800, 9000]
  gain: {set: ramp.metering.alinea.gain, values: [0, 10, 30, 70]}
  speed_limit: {set: main.speed_limit, values: [50, 60, 70, none]}
