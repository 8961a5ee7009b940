_target_: cmab_cli.oracles.budget_dp.BudgetDp
about:
  summary: dynamic programming over layers that share no node; exact
  needs: [budgets]
running_max: true  # false passes the weights as they are, as Algorithm 1 does
