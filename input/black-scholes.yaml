# The price of a European call, backwards in time from its payoff. Prices in dollars, time in years.
problem:
  space: {S: [20, 300]}
  time: {t: [0, T]}
  unknowns: [V]
  define:
    T: 1
    K: 100
    r: 0.05
    sigma: 0.2
    spread: sigma*sqrt(T - t)
    d1: (log(S/K) + (r + sigma^2/2)*(T - t))/spread
    d2: d1 - spread
  equations: V_t + sigma^2*S^2*V_SS/2 + r*S*V_S = r*V
  conditions:
    - at: t_max
      equations: V = max(S - K, 0)
    - {at: S_min, equations: V = 0}
    - {at: S_max, equations: V = S - K*exp(-r*(T - t))}
  exact:
    V: S*(1 + erf(d1/sqrt(2)))/2 - K*exp(-r*(T - t))*(1 + erf(d2/sqrt(2)))/2
