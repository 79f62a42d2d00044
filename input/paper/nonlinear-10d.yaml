# DAS-G on the nonlinear ten-dimensional problem, at the largest size in section 6 of the paper.
problem:
  space:
    x: {dim: 10, range: [-1, 1]}
  unknowns: [u]
  define:
    bump: exp(-10*sum(x^2))
  equations: -lap(u) + u - u^3 = -lap(bump) + bump - bump^3
  conditions:
    - {at: boundary, equations: u = bump}
  exact: {u: bump}
recipe: paper
network: {depth: 6, width: 64}
sampling: {method: das-g, stages: 5, points: 200000}
training: {optimizer: adam, epochs: 3000, batch: 5000, learning_rate: 1.0e-4}
flow: {blocks: 3, couplings: 6, width: 64}
validation: {grid: 3, range: [-0.1, 0.1]}
