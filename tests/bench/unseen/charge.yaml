# The potential of a small Gaussian cloud of charge in three dimensions, in volts and metres.
problem:
  space: {x: [0, 0.1], y: [0, 0.1], z: [0, 0.1]}
  unknowns: [V]
  define:
    charge: 1.0e-10
    permittivity: 8.854e-12
    width: 0.005
    r: sqrt((x - 0.031)^2 + (y - 0.062)^2 + (z - 0.047)^2)
    potential: charge*erf(r/(sqrt(2)*width))/(4*pi*permittivity*r)
  equations: -permittivity*lap(V) = charge*exp(-r^2/(2*width^2))/(sqrt(2*pi)*width)^3
  conditions:
    - {at: boundary, equations: V = potential}
  exact: {V: potential}
