# An electron's wave packet spreads: Schrödinger's equation in SI units, for psi = a + i b.
problem:
  space: {x: [-10e-9, 10e-9]}
  time: {t: [0, 20e-15]}
  unknowns: [a, b]
  define:
    hbar: 1.0546e-34
    m: 9.109e-31
    s: 1e-9
    tau: hbar*t/(2*m*s^2)
    spread: 4*s^2*(1 + tau^2)
    size: (2*pi*s^2*(1 + tau^2))^-0.25*exp(-x^2/spread)
    phase: tau*x^2/spread - atan(tau)/2
  equations:
    - hbar*a_t = -hbar^2/(2*m)*b_xx
    - hbar*b_t = hbar^2/(2*m)*a_xx
  conditions:
    - {at: initial, equations: [a = (2*pi*s^2)^-0.25*exp(-x^2/(4*s^2)), b = 0]}
    - {at: boundary, equations: [a = 0, b = 0]}
  exact: {a: size*cos(phase), b: size*sin(phase)}
