_target_: cmab_cli.envs.routing.Routing
about:
  label: Routing
  summary: a path between two nodes, tried until the first dead link
  offers: [route, independent, closed_form]
  oracles: [shortest_path]
graph: grid
nodes: 16
degree: 4
source: null  # by default, two nodes far apart
target: null
low: 0.5
high: 1.0
means: null  # a list, in the order of the arms
file: null
columns: null
header: auto
encoding: null
directed: auto
probabilities: auto  # or file, weighted_cascade, uniform, trivalency, a number
