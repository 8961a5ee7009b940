# @package _global_
summary: The linear policies beside the tabular ones, as a cascade's items grow
defaults:
  - override /env: cascading
  - override /features: sphere
env:
  k: 4
  high: 0.3
horizon: 10000
instances: 20
repetitions: 1
report:
  band: ci
  logy: true
hydra:
  sweeper:
    params:
      policy: cucb,bcucbt,cts,linucb,lints
      env.m: 16,64,256,1024
