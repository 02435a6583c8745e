# From a folder of assessment files to a comparison of harvest rules. The stock is invented: to use your own, point
# `data` at your files and change the ages, the survey's name and the control points.
name: example_stock
years: 20
replicates: 1000
seed: 1

operating_models:
  # Fitted to the catches and surveys of 2000-2024, and projected from 2025. `mse check` says what was read.
  base:
    kind: catch_at_age
    data: example_stock
    fbar_ages: [3, 6]                       # F is the mean over these ages
    survey_ages: {cpue: [3, 7]}             # the ages that a biomass index sees
    recruitment: {kind: beverton_holt}      # or hockey_stick, or ricker
    ssb_lim: 40000                          # the SSB below which the stock counts as at risk
    # retrospective: 5                      # refit without the last 1 to 5 years, for Mohn's rho
    # estimate_natural_mortality: true

procedures:
  closed:
    rule: {kind: fixed_catch, catch: 0}
  # An assessment with 20% error sets F, which falls in proportion below the trigger.
  f_rule:
    estimator: {kind: shortcut, sd: 0.2, autocorrelation: 0.4}
    rule: {kind: hockey_stick, f_target: 0.2, trigger: 60000}
    lag: 1                                  # the TAC is decided a year ahead
    grid: {rule.f_target: [0.15, 0.25, 0.35]}
  # No assessment: the TAC follows the survey's trend. Each survey at age also gives <survey>_biomass.
  index_rule:
    rule: {kind: index_trend, index: trawl_biomass}
    limits: {max_increase: 0.1, max_decrease: 0.3}

periods:
  short: [2025, 2029]
  long: [2035, 2044]
