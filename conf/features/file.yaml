_target_: cmab_cli.envs.modifiers.given_features.FromFile
about:
  summary: your own table, a row an arm
file: null
columns: null
header: auto
encoding: null
