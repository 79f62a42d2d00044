# Kovasznay's flow behind a grid, at a Reynolds number of 40.
problem:
  space: {x: [-0.5, 1], y: [-0.5, 1.5]}
  unknowns: [u, v, p]
  define:
    decay: 20 - sqrt(400 + 4*pi^2)
    along: 1 - exp(decay*x)*cos(2*pi*y)
    across: decay/(2*pi)*exp(decay*x)*sin(2*pi*y)
  equations:
    - u*u_x + v*u_y + p_x = lap(u)/40
    - u*v_x + v*v_y + p_y = lap(v)/40
    - u_x + v_y = 0
  conditions:
    - {at: boundary, equations: [u = along, v = across]}
    - {at: {x: 0, y: 0}, equations: p = 0}
  exact: {u: along, v: across, p: (1 - exp(2*decay*x))/2}
