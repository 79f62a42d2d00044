# Two turns of a satellite on a circular orbit, in metres and seconds.
problem:
  time: {t: [0, 11600]}
  unknowns: [X, Y]
  define:
    mu: 3.986e14
    radius: 7.0e6
    rate: sqrt(mu/radius^3)
    pull: mu/(X^2 + Y^2)^1.5
  equations: [X_tt = -pull*X, Y_tt = -pull*Y]
  conditions:
    - {at: initial, equations: [X = radius, Y = 0, X_t = 0, Y_t = radius*rate]}
  exact: {X: radius*cos(rate*t), Y: radius*sin(rate*t)}
