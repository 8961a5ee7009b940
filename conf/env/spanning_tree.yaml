_target_: cmab_cli.envs.spanning_tree.SpanningTree
about:
  label: Spanning tree
  summary: a spanning tree, rewarded by its sum
  offers: [tree, linear, no_triggering, independent, closed_form]
  oracles: [kruskal, exhaustive]
graph: complete
nodes: 6
degree: 4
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
