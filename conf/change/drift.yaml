_target_: cmab_cli.envs.modifiers.change.Drift
about:
  summary: the means move in a straight line from each row to the next
  needs: [closed_form]
segments: 5  # rows: the instance's own means, then random permutations of them
means: null  # or one list a row, which fixes segments and the number of items
