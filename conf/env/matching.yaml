_target_: cmab_cli.envs.matching.Matching
about:
  label: Matching
  summary: a bipartite matching, rewarded by its sum
  offers: [matching, linear, no_triggering, independent, closed_form]
  oracles: [assignment, exhaustive]
graph: complete  # or random, davis
sources: 5
targets: 5
density: 0.5  # of the random graph
low: 0.0
high: 1.0
means: null  # a list, in the order of the arms
outcomes: bernoulli  # or beta, gaussian
concentration: 20  # of beta outcomes: a + b
noise: 1.0  # of gaussian outcomes: their standard deviation
covariance: null  # or their covariance, one list a row
file: null
columns: null
header: auto
encoding: null
directed: auto
probabilities: auto  # or file, weighted_cascade, uniform, trivalency, a number
