# DAS-G on the peak problem, at the largest size in section 6 of the paper.
problem:
  space: {x: [-1, 1], y: [-1, 1]}
  unknowns: [u]
  define:
    peak: exp(-1000*((x - 0.5)^2 + (y - 0.5)^2))
  equations: -lap(u) = -lap(peak)
  conditions:
    - {at: boundary, equations: u = peak}
  exact: {u: peak}
recipe: paper
network: {depth: 6, width: 32}
sampling: {method: das-g, stages: 10, points: 5000}
training: {optimizer: adam, epochs: 3000, batch: 500, learning_rate: 1.0e-4}
flow: {blocks: 2, couplings: 6, width: 24}
validation: {grid: 256}
