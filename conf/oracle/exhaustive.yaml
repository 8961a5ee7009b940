_target_: cmab_cli.oracles.exhaustive.Exhaustive
about:
  summary: tries every action; exact
  needs: [closed_form]
  offers: [weights, search, budgeted]
running_max: true  # for mulane only
