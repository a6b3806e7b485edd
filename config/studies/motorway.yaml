# yaml-language-server: $schema=../study.schema.json
description: >-
  Which metering rate keeps a three-lane motorway from breaking down at an on-ramp? Each lane carries
  2100 veh/h, and 10 % less out of a queue.
defaults: &lane {rho_max: 130, v_ref: 110, capacity: 2100, critical_speed: 90, discharge: 90 %}
roads:
  main: {<<: *lane, length: 5 km, lanes: 3, demand: 5000}
  ramp:
    <<: *lane
    length: 400 m
    v_ref: 80
    capacity: 1900
    critical_speed: 65
    demand: {times: [0 min, 36 min, 60 min, 78 min], values: [300, 1600, 1600, 200]}
  exit: {<<: *lane, length: 2 km, lanes: 3, density: 50}
junctions:
  merge: {incoming: [main, ramp], outgoing: [exit], priority: 0.7}
simulation:
  duration: 5 h
  cell_size: 25 m
  record: {every: 1 min, fields: true}
sweep:
  metering: {set: ramp.metering, values: [700, 800, 900, 1200, none]}
