_target_: cmab_cli.envs.listed.ListedActions
about:
  label: Listed actions
  summary: one of your own list of actions, rewarded by its sum
  offers: [linear, no_triggering, independent, closed_form]
  oracles: [exhaustive]
actions: [[0, 1, 2], [3, 4, 5], [0, 3, 6], [2, 5, 7]]
low: 0.0
high: 1.0
means: null  # a list, one for each arm
outcomes: bernoulli  # or beta, gaussian
concentration: 20  # of beta outcomes: a + b
noise: 1.0  # of gaussian outcomes: their standard deviation
covariance: null  # or their covariance, one list a row
