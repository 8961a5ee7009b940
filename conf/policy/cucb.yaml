_target_: cmab_cli.policies.cucb.Cucb
about:
  label: CUCB
  summary: a Hoeffding radius for each arm
scale: 1.0
cap: true  # false leaves the index unclipped
