_target_: cmab_cli.envs.modifiers.drawn_features.Normal
about:
  summary: standard normal entries; needs env.outcomes=gaussian
d: 5
each_round: false  # true draws them afresh in each round
scale: 1.0  # the standard deviation of each entry of theta
