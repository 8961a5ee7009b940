# @package _global_
summary: Longest paths on a grid of 1,860 edges with 200 features, from Wen, Kveton and Ashkan 2015
defaults:
  - override /env: grid_path
  - override /features: gaussian
  - override /policy: lints
env:
  height: 31
  width: 31
  outcomes: gaussian
features:
  d: 200
  scale: 10
policy:
  prior: 10
horizon: 150
instances: 200
repetitions: 1
report:
  band: ci
