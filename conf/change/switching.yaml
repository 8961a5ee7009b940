_target_: cmab_cli.envs.modifiers.change.Switching
about:
  summary: the means jump from one row to the next, at even intervals
  needs: [closed_form]
segments: 5  # rows: the instance's own means, then random permutations of them
means: null  # or one list a row, which fixes segments and the number of items
