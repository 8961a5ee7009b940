_target_: cmab_cli.policies.lints.LinTs
about:
  label: LinTS
  summary: Thompson sampling over the arms' features (needs features=...)
  needs: [features]
prior: 1.0  # the standard deviation of each entry of theta
noise: 1.0  # that of an outcome
scale: 1.0
