# @package _global_
summary: Influence maximisation on the karate club
defaults:
  - override /env: oim
oracle:
  epsilon: 0.3
horizon: 10000
repetitions: 10
report:
  logy: true
hydra:
  sweeper:
    params:
      policy: cucb,bcucbt,klucb,cts,random
