_target_: cmab_cli.policies.linucb.LinUcb
about:
  label: LinUCB
  summary: a confidence ellipsoid over the arms' features (needs features=...)
  needs: [features]
prior: 1.0  # the standard deviation of each entry of theta
noise: 1.0  # that of an outcome
c: null  # the radius; by default sqrt(d ln(1 + T K / d) + 2 ln(T K)) + 1
scale: 1.0
cap: true
