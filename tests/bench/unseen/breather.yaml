# A sine-Gordon breather, from its initial velocity.
problem:
  space: {x: [-10, 10]}
  time: {t: [0, 10]}
  unknowns: [u]
  define: {breather: 4*atan(4/3*sin(0.6*t)/cosh(0.8*x))}
  equations: u_tt - u_xx + sin(u) = 0
  conditions:
    - {at: initial, equations: [u = 0, u_t = 3.2/cosh(0.8*x)]}
    - {at: boundary, equations: u = breather}
  exact: {u: breather}
