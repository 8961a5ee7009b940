_target_: cmab_cli.envs.grid_path.GridPath
about:
  label: Grid path
  summary: a monotone path across a grid, rewarded by its sum
  offers: [dag_path, grid, linear, no_triggering, independent, closed_form]
  oracles: [longest_path, exhaustive]
height: 5  # in nodes
width: 5
low: 0.0
high: 1.0
means: null  # a list, in the order of the arms
planted: null  # a gap: the left side and the bottom have (1 + gap) / 2, the rest (1 - gap) / 2
outcomes: bernoulli  # or beta, gaussian
concentration: 20  # of beta outcomes: a + b
noise: 1.0  # of gaussian outcomes: their standard deviation
covariance: null  # or their covariance, one list a row
