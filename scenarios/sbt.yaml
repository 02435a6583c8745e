# Southern bluefin tuna: what happens to management when ages are read from lengths, and growth is not what we assumed?
#
# The stock is a reconstruction from published figures, not CCSBT's assessment, and the rule is ours, not CCSBT's.
# SSB is reproductive output. Biomass and catch are in tonnes. Unfished always means the stock of 1952.
name: sbt
years: 30
replicates: 1000
seed: 1

operating_models:
  # The reference grid: four steepnesses (h) by three levels of natural mortality, each fitted afresh. The values span
  # CCSBT's. The weights are ours: about the percentage that each cell earns by its fit to the published status.
  h55_mid_m: &mid_m
    kind: sbt
    steepness: 0.55
    juvenile_mortality: 0.45
    adult_mortality: 0.085
    committed_catch: {2024: 20647, 2025: 20647, 2026: 20647}   # the TACs already set
    weight: 23
  h63_mid_m: &base {<<: *mid_m, steepness: 0.63, weight: 14}
  h72_mid_m: {<<: *mid_m, steepness: 0.72, weight: 3}
  h80_mid_m: {<<: *mid_m, steepness: 0.8, weight: 1}

  h55_low_m: &low_m {<<: *mid_m, juvenile_mortality: 0.4, adult_mortality: 0.065, weight: 7}
  h63_low_m: {<<: *low_m, steepness: 0.63, weight: 21}
  h72_low_m: {<<: *low_m, steepness: 0.72, weight: 16}
  h80_low_m: {<<: *low_m, steepness: 0.8, weight: 6}

  h55_high_m: &high_m {<<: *mid_m, juvenile_mortality: 0.5, adult_mortality: 0.105, weight: 10}
  h63_high_m: {<<: *high_m, steepness: 0.63, weight: 2}
  h72_high_m: {<<: *high_m, steepness: 0.72, weight: 1}
  h80_high_m: {<<: *high_m, steepness: 0.8, weight: 1}

  # Robustness tests, reported but not pooled. They share the fit of h63_mid_m: compare them with that.
  # New cohorts grow as slowly as those of the 1960s, and the cut-points stay as they are.
  slow_growth: &slow_growth
    <<: *base
    weight: 0
    growth_change: {decade: 1960}
  # The same growth, with cut-points that follow it. What separates these two is the cost of stale cut-points.
  slow_growth_updated_cutpoints:
    <<: *slow_growth
    ageing: {kind: updated_cutpoints}
  # Half of each cohort is tagged, and enters the surface fishery half as often as the rest. So too few tags come back,
  # and the index is about 1.4 times what it would be.
  poor_mixing:
    <<: *base
    weight: 0
    tagging: {mixing: {phi: 0.5, rho_tagged: 0.4, rho_other: 0.8}}

procedures:
  closed:
    rule: {kind: fixed_catch, catch: 0}
  current_tac:
    rule: {kind: fixed_catch, catch: 20647}
  tuned:
    # `mse tune` finds this target for the tag index, in thousands of 2-year-olds.
    rule: {kind: sbt_cpue_and_tags, tag_target: 1520.3}
    # CCSBT's timing and limits: three-year TACs, set a year ahead, that change by 100 to 3,000 t.
    interval: 3
    lag: 1
    limits: {min_change_amount: 100, max_increase_amount: 3000, max_decrease_amount: 3000}
    tune:
      parameters: {rule.tag_target: [1000, 2600]}
      target: rebuilt_in_2035 >= 0.5

metrics:
  rebuilt_in_2035: {kind: p_above, level: {times: 0.3, of: ssb0}, year: 2035}
  misaged: {kind: mean, of: misaged_share}
  cpue_over_truth: {kind: mean, of: cpue_bias}
  tags_over_truth: {kind: mean, of: tag_index_bias}

# CCSBT's aim, and an example of a limit on risk: `ssb_lim` is 0.2 of unfished.
objectives: [rebuilt_in_2035 >= 0.5, risk1 in long <= 0.2]

periods:
  to_2035: [2024, 2035]
  long: [2036, 2053]
