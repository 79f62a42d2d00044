# A steel I-beam in SI units, clamped at one end, under a spread load and a load on its tip.
problem:
  space: {x: [0, L]}
  unknowns: [w]
  define: {L: 3, E: 210e9, I: 8.36e-5, q: 5e3, P: 1e4}
  equations: E*I*w_xxxx = q
  conditions:
    - {at: x_min, equations: [w = 0, w_x = 0]}
    - {at: x_max, equations: [w_xx = 0, E*I*w_xxx = -P]}
  exact:
    w: (q*x^2*(6*L^2 - 4*L*x + x^2)/24 + P*x^2*(3*L - x)/6)/(E*I)
