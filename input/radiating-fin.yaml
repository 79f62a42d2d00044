# An aluminium fin that radiates into space, in kelvin and metres. The condition at x_max lets it go
# on without end.
problem:
  space: {x: [0, 0.5]}
  unknowns: [T]
  define: {k: 200, thickness: 1e-3, emissivity: 0.9, sigma: 5.670e-8, T0: 600,
           m: 2*emissivity*sigma/(k*thickness)}
  equations: k*thickness*T_xx = 2*emissivity*sigma*T^4
  conditions:
    - {at: x_min, equations: T = T0}
    - {at: x_max, equations: dn(T) = -sqrt(2*m/5)*T^2.5}
  exact:
    T: (T0^-1.5 + 1.5*sqrt(2*m/5)*x)^(-2/3)
