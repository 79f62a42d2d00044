# Plane strain in a quarter of a thick steel pipe under pressure, in Pa and m (Lamé's solution).
problem:
  space: {x: [0, b], y: [0, b]}
  shapes:
    outside: {ball: {center: [0, 0], radius: b}}
    bore: {ball: {center: [0, 0], radius: a}}
  region: outside - bore
  unknowns: [u, v]
  define:
    a: 0.05
    b: 0.1
    p: 5e7
    E: 210e9
    nu: 0.3
    mu: E/(2*(1 + nu))
    lambda: 2*mu*nu/(1 - 2*nu)
    sxx: lambda*(u_x + v_y) + 2*mu*u_x
    syy: lambda*(u_x + v_y) + 2*mu*v_y
    sxy: mu*(u_y + v_x)
    traction: "[dot([sxx, sxy], normal), dot([sxy, syy], normal)]"
    stretch: p*a^2/(2*mu*(b^2 - a^2))*(1 - 2*nu + b^2/(x^2 + y^2))
  equations:
    - div([sxx, sxy]) = 0
    - div([sxy, syy]) = 0
  conditions:
    - {at: bore, equations: traction = -p*normal}
    - {at: outside, equations: traction = 0}
    - {at: x_min, equations: [u = 0, sxy = 0]}
    - {at: y_min, equations: [v = 0, sxy = 0]}
  exact: {u: stretch*x, v: stretch*y}
