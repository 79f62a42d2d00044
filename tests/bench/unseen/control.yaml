# A Hamilton-Jacobi-Bellman equation in eight dimensions, from its terminal cost.
problem:
  space:
    x: {dim: 8, range: [-1, 1]}
  time: {t: [0, 1]}
  unknowns: [u]
  define:
    spread: 1 + 2*(1 - t)
    cost: sum(x^2)/(2*spread) + 4*log(spread)
  equations: u_t + lap(u) = dot(grad(u), grad(u))
  conditions:
    - {at: [t_max, boundary], equations: u = cost}
  exact: {u: cost}
