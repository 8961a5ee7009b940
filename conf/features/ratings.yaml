_target_: cmab_cli.envs.modifiers.given_features.FromRatings
about:
  summary: from half the users of the environment's ratings; the other half give the means
d: 5
