# @package _global_
summary: Two disjoint actions of K = 5 and 25 arms, from Zhang and Combes 2024
defaults:
  - override /env: listed
  - override /policy: gaussian_ts
policy:
  boost: true  # their BG-CTS
horizon: 10000
repetitions: 100
cases:
  - >-
    env.actions=[[0,1,2,3,4],[5,6,7,8,9]]
    env.means=[0.7,0.7,0.7,0.7,0.7,0.9,0.9,0.9,0.9,0.9]
  - >-
    env.actions=[[0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24],[25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46,47,48,49]]
    env.means=[0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.7,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9,0.9]
