# A Korteweg-de Vries soliton.
problem:
  space: {x: [-10, 10]}
  time: {t: [0, 2]}
  unknowns: [u]
  define: {wave: 2/cosh(x - 4*t + 4)^2}
  equations: u_t + 6*u*u_x + u_xxx = 0
  conditions:
    - {at: [initial, boundary], equations: u = wave}
    - {at: x_max, equations: "u_x = diff(wave, x)"}
  exact: {u: wave}
