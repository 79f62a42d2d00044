# A pollutant that drifts, spreads and decays in a lake, in metres and seconds.
problem:
  space: {x: [0, 1000], y: [0, 500]}
  time: {t: [0, 3600]}
  unknowns: [c]
  define:
    age: t + 600
    cloud: 50/(4*pi*age)*exp(-((x - 200 - 0.15*t)^2/2 + (y - 250)^2/0.5)/(4*age) - 1.0e-4*t)
  equations: c_t + 0.15*c_x = 2*c_xx + 0.5*c_yy - 1.0e-4*c
  conditions:
    - {at: [initial, boundary], equations: c = cloud}
  exact: {c: cloud}
