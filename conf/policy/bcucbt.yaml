_target_: cmab_cli.policies.bcucbt.Bcucbt
about:
  label: BCUCB-T
  summary: an empirical Bernstein radius for each arm
scale: 1.0
cap: true  # false leaves the index unclipped
