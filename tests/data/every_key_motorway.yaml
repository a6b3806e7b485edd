description: The keys of real roads, larger junctions and richer profiles, in a few small cases
defaults: &lane {length: 300 m, rho_max: 130, v_ref: 110, capacity: 2100}
roads:
  main:
    <<: *lane
    lanes: 3
    critical_speed: 90
    discharge: 85 %
    demand: {file: every_key.csv, column: main, zone: Europe/Berlin, missing: skip, repeat: 2 min}
  ramp:
    <<: *lane
    demand: {value: 15, unit: veh/min, noise: {size: 10 %, every: 10 s, seed: 1}}
    metering: {times: [0 s, 10 s], values: [0, none], interpolate: step, repeat: 25 s, shift: 5 s}
  side: {<<: *lane, relaxation: none, demand: {times: ["05:59", "06:01"], values: [300, 900]}}
  link: {<<: *lane, lanes: 2, speed_limit: 80}
  slip: {length: 200 m, rho_max: 180, v_ref: 100, gamma: 2}
  exit: *lane
junctions:
  weave:
    incoming: [main, ramp, side]
    outgoing: [link, slip]
    priority: [0.5, 0.3, 0.2]
    split: {main: [0.8, 0.2], ramp: {slip: 0.4}, side: {times: [0 s, 1 min], values: [0.2, 0.9]}}
  drop: {incoming: [link], outgoing: [exit]}
detectors:
  upstream: {road: main, at: 150 m}
simulation: {duration: 1 min, cell_size: 100 m, record: {every: 20 s}}
optimize: {minimize: delay, over: {link.speed_limit: [60, 100]}}
sweep:
  day: {set: simulation.start, start: 2026-04-04 06:00, stop: 2026-04-05 06:00, step: 1 d}
  seed: {set: ramp.demand.noise.seed, values: [1, 2]}
  red: {set: ramp.metering.times.1, values: [5 s, 15 s]}
  case: {table: {exit.lanes: [1, 2], link.speed_limit: [none, 60], weave.split.side.scale: [1, 0.5]}}
