# Laplace's equation in a square with four holes: PINNacle's Poisson 2d-C.
problem:
  space: {x: [-0.5, 0.5], y: [-0.5, 0.5]}
  shapes:
    a: {ball: {center: [0.3, 0.3], radius: 0.1}}
    b: {ball: {center: [-0.3, 0.3], radius: 0.1}}
    c: {ball: {center: [0.3, -0.3], radius: 0.1}}
    d: {ball: {center: [-0.3, -0.3], radius: 0.1}}
  region: space - (a + b + c + d)
  unknowns: [u]
  equations: lap(u) = 0
  conditions:
    - {at: space, equations: u = 1}
    - {at: [a, b, c, d], equations: u = 0}
