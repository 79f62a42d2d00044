# A chip heats an aluminium plate that only the air cools, in kelvin and metres. No condition gives a
# temperature: the heat balance puts the cooled faces at 293 + 80 K on average.
problem:
  space: {x: [0, 0.04], y: [0, 0.005]}
  unknowns: [T]
  define:
    k: 200
    h: 25
    air: 293
    chip: abs(x - 0.02) < 0.005
    flux: 2e4*cos(pi*(x - 0.02)/0.01)^2
  equations: lap(T) = 0
  conditions:
    - {at: y_min, where: chip, equations: k*dn(T) = flux}
    - {at: y_min, where: not chip, equations: dn(T) = 0}
    - {at: [x_min, x_max, y_max], equations: -k*dn(T) = h*(T - air)}
