# @package _global_
summary: Two of six items, whose means switch or drift between a row and its reverse
defaults:
  - override /env: linear
env:
  k: 2
change:
  means:
    - &row [0.8, 0.7, 0.5, 0.4, 0.3, 0.2]
    - &reverse [0.2, 0.3, 0.4, 0.5, 0.7, 0.8]
    - *row
    - *reverse
horizon: 40000
repetitions: 100
hydra:
  sweeper:
    params:
      change: switching,drift
      policy: cucb,cucb_sw,cts
      policy.window: 2000
