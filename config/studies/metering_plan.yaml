# yaml-language-server: $schema=../study.schema.json
description: >-
  Which plan meters an on-ramp best, whether the main road is a little quieter or busier than usual?
  A three-lane motorway in the morning peak.
defaults: &lane {rho_max: 130, v_ref: 110, capacity: 2100, critical_speed: 90, discharge: 90 %}
roads:
  main: {<<: *lane, length: 3 km, lanes: 3}
  ramp:
    <<: *lane
    length: 400 m
    demand: {times: [0 min, 20 min, 40 min, 55 min], values: [300, 1400, 1400, 200]}
  exit: {<<: *lane, length: 2 km, lanes: 3}
junctions:
  merge: {incoming: [main, ramp], outgoing: [exit], priority: 0.7}
simulation: {duration: 1.5 h, cell_size: 100 m}
sweep:
  # A plan made for one demand runs on the edge of breakdown, and fails at the next.
  level: {set: main.demand, values: [4850, 5000, 5150]}
optimize:
  minimize: delay
  over:
    ramp.metering: {between: [300, 1800], every: 15 min}
  at_most: {peak_queue.ramp: 250}
  budget: 400
