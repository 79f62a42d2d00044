# Water pushed through a slit 100 micrometres high, in SI units and at absolute pressures.
problem:
  space: {x: [0, L], y: [0, H]}
  unknowns: [u, v, p]
  define: {L: 2e-3, H: 1e-4, rho: 998, mu: 1e-3, outlet: 101325, drop: 50, velocity: [u, v]}
  equations:
    - rho*dot(velocity, grad(u)) = -p_x + mu*lap(u)
    - rho*dot(velocity, grad(v)) = -p_y + mu*lap(v)
    - div(velocity) = 0
  conditions:
    - {at: [y_min, y_max], equations: velocity = 0}
    - {at: x_min, equations: [p = outlet + drop, v = 0]}
    - {at: x_max, equations: [p = outlet, v = 0]}
  exact: {u: drop/(2*mu*L)*y*(H - y), v: 0, p: outlet + drop*(1 - x/L)}
