# Prandtl's stress function in a twisted steel bar of triangular section.
problem:
  space: {x: [-0.01, 0.02], y: [-0.018, 0.018]}
  shapes:
    section: {polygon: [[0.02, 0], [-0.01, 0.01*sqrt(3)], [-0.01, -0.01*sqrt(3)]]}
  region: section
  unknowns: [phi]
  define: {twist: 8.0e10*0.02, a: 0.03}
  equations: lap(phi) = -2*twist
  conditions:
    - {at: boundary, equations: phi = 0}
  exact: {phi: -twist*((x^2 + y^2)/2 - (x^3 - 3*x*y^2)/(2*a) - 2*a^2/27)}
