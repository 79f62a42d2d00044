# Groundwater head in metres around a pumped pit in a confined aquifer (Thiem's solution).
problem:
  space: {x: [-R, R], y: [-R, R]}
  shapes:
    aquifer: {ball: {center: [0, 0], radius: R}}
    pit: {ball: {center: [0, 0], radius: a}}
  region: aquifer - pit
  unknowns: [h]
  define: {R: 200, a: 20, transmissivity: 5e-3, Q: 0.02, h0: 85}
  equations: div(transmissivity*grad(h)) = 0
  conditions:
    - {at: aquifer, equations: h = h0}
    - {at: pit, equations: -transmissivity*dn(h) = Q/(2*pi*a)}
  exact:
    h: h0 + Q/(2*pi*transmissivity)*log(sqrt(x^2 + y^2)/R)
