# @package _global_
summary: Figure 1c of Kveton, Wen, Ashkan and Szepesvari 2015, a planted path across a grid
defaults:
  - override /env: grid_path
  - override /policy: cucb
env:
  height: 8
  width: 8
policy:
  cap: false  # their CombUCB1
horizon: 100000
repetitions: 20
hydra:
  sweeper:
    params:
      env.planted: 0.8,0.4,0.2
