_target_: cmab_cli.policies.gaussian_ts.GaussianTs
about:
  label: Gaussian TS
  summary: Thompson sampling with a normal draw for each arm
boost: false  # true widens the draws, as BG-CTS does
noise: null  # by default, the outcomes' own
