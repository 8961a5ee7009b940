_target_: cmab_cli.envs.modifiers.drawn_features.Sphere
about:
  summary: random unit vectors, whose means lie between env.low and env.high
d: 5
each_round: false  # true draws them afresh in each round
