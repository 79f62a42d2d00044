# A series RLC circuit rings after 5 V are switched on, in volts, amperes and seconds.
problem:
  time: {t: [0, 50e-6]}
  unknowns: [V, I]
  define: {R: 40, L: 1e-3, C: 1e-8, a: R/(2*L), w: sqrt(1/(L*C) - a^2)}
  equations: [C*V_t = I, L*I_t + R*I + V = 5]
  conditions: {at: initial, equations: [V = 0, I = 0]}
  exact: {V: 5 - 5*exp(-a*t)*(cos(w*t) + a/w*sin(w*t)), I: 5/(L*w)*exp(-a*t)*sin(w*t)}
