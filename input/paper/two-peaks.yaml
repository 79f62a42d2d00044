# DAS-G on the two-peaks problem, at the largest size in section 6 of the paper.
problem:
  space: {x: [-1, 1], y: [-1, 1]}
  unknowns: [u]
  define:
    potential: x^2 + y^2
    peaks: exp(-1000*((x - 0.5)^2 + (y - 0.5)^2)) + exp(-1000*((x + 0.5)^2 + (y + 0.5)^2))
    source: -div(peaks*grad(potential)) + lap(peaks)
  equations: -div(u*grad(potential)) + lap(u) = source
  conditions:
    - {at: boundary, equations: u = peaks}
  exact: {u: peaks}
recipe: paper
network: {depth: 6, width: 64}
sampling: {method: das-g, stages: 5, points: 10000}
training: {optimizer: adam, epochs: 5000, batch: 500, learning_rate: 1.0e-4}
flow: {blocks: 2, couplings: 8, width: 48}
validation: {grid: 256}
