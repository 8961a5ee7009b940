# @package _global_
summary: The paper's Figure 2, ESCB, BCUCB-T and SESCB on maximum coverage
defaults:
  - override /env: pmc
horizon: 10000
repetitions: 10
report:
  baseline: bcucbt
  claims:
    - policy: sescb
      baseline: bcucbt
      text: about 15% less regret
      settled_by: cmab run experiment=figure2_instances
    - policy: sescb
      baseline: escb
      text: less regret
      settled_by: cmab run experiment=figure2_instances
hydra:
  sweeper:
    params:
      policy: escb,bcucbt,sescb
      policy.scale: 0.01
      policy.c1: 3  # B_v is the environment's own, 3 sqrt(40) / 2
