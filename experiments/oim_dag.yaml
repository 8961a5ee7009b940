# @package _global_
summary: Influence maximisation on a random acyclic graph
defaults:
  - override /env: oim_dag
oracle:
  epsilon: 0.1  # at 0.5, most of the best policy's regret would be the oracle's
horizon: 10000
repetitions: 10
report:
  logy: true
hydra:
  sweeper:
    params:
      policy: cucb,bcucbt,klucb,cts,random
