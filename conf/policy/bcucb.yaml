_target_: cmab_cli.policies.bcucb.Bcucb
about:
  label: BC-UCB
  summary: the Bernstein radius, after first covering every arm
  needs: [no_triggering]
scale: 1.0
cap: true  # false leaves the index unclipped
