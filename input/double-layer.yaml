# The potential in salt water beside a charged wall, in volts and metres: the Poisson-Boltzmann
# equation, with the solution of Gouy and Chapman.
problem:
  space: {x: [0, 50e-9]}
  unknowns: [phi]
  define:
    e: 1.602e-19
    kT: 1.381e-23*298
    permittivity: 78.5*8.854e-12
    ions: 10*6.022e23
    wall: 0.1
    debye: sqrt(permittivity*kT/(2*ions*e^2))
  equations: permittivity*lap(phi) = 2*e*ions*sinh(e*phi/kT)
  conditions:
    - {at: x_min, equations: phi = wall}
    - {at: x_max, equations: dn(phi) = -phi/debye}
  exact:
    phi: 4*kT/e*atanh(tanh(e*wall/(4*kT))*exp(-x/debye))
