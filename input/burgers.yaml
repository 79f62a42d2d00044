# Viscous Burgers flow, which steepens into a shock at x = 0.
problem:
  space: {x: [-1, 1]}
  time: {t: [0, 1]}
  unknowns: [u]
  define: {nu: 0.01/pi}
  equations: u_t + u*u_x = nu*u_xx
  conditions:
    - {at: initial, equations: u = -sin(pi*x)}
    - {at: boundary, equations: u = 0}
