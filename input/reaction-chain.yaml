# The reactions A -> B -> C in mol/m^3 and seconds. The intermediate B is short-lived and scarce.
problem:
  time: {t: [0, 3600]}
  unknowns: [A, B, C]
  define: {k1: 1e-3, k2: 0.1, A0: 250}
  equations:
    - A_t = -k1*A
    - B_t = k1*A - k2*B
    - C_t = k2*B
  conditions:
    - {at: initial, equations: [A = A0, B = 0, C = 0]}
  exact:
    A: A0*exp(-k1*t)
    B: A0*k1/(k2 - k1)*(exp(-k1*t) - exp(-k2*t))
    C: A0*(1 - (k2*exp(-k1*t) - k1*exp(-k2*t))/(k2 - k1))
