_target_: cmab_cli.oracles.budget_greedy.BudgetGreedy
about:
  summary: budget-effective greedy; 0.357
  needs: [budgets]
running_max: true  # false passes the weights as they are, as Algorithm 1 does
