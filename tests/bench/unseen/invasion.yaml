# A Fisher-KPP front of a spreading population, in km and years.
problem:
  space: {x: [0, 400]}
  time: {t: [0, 40]}
  unknowns: [n]
  define:
    D: 8
    r: 0.5
    K: 250
    front: K/(1 + exp(sqrt(r/(6*D))*(x - 80) - 5*r*t/6))^2
  equations: n_t = D*n_xx + r*n*(1 - n/K)
  conditions:
    - {at: [initial, boundary], equations: n = front}
  exact: {n: front}
