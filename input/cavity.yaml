# Steady Navier-Stokes flow in a lid-driven cavity: PINNacle's NS 2d-C.
problem:
  space: {x: [0, 1], y: [0, 1]}
  unknowns: [u, v, p]
  define:
    nu: 0.01
    velocity: "[u, v]"
  equations:
    - dot(velocity, grad(u)) + p_x = nu*lap(u)
    - dot(velocity, grad(v)) + p_y = nu*lap(v)
    - div(velocity) = 0
  conditions:
    - at: y_max
      equations: [u = 4*x*(1 - x), v = 0]
    - at: [x_min, x_max, y_min]
      equations: [u = 0, v = 0]
    - {at: {x: 0, y: 0}, equations: p = 0}
