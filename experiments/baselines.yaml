# @package _global_
summary: Every policy that applies, on each of the paper's applications
repetitions: 10
report:
  logy: true
  baseline: cucb
cases:
  - env=cascading horizon=1e5 policy=cucb,bcucbt,klucb,cts,boim_cucb,random,ts_cascade
  - env=conjunctive,routing,oim_tripartite,mulane horizon=1e5 policy=cucb,bcucbt,klucb,cts,random
  - env=conjunctive,routing,oim_tripartite horizon=1e5 policy=boim_cucb
  - env=oim_dag oracle.epsilon=0.1 horizon=1e4 policy=cucb,bcucbt,klucb,cts,boim_cucb,random
  - env=oim oracle.epsilon=0.3 horizon=1e4 policy=cucb,bcucbt,klucb,cts,boim_cucb,random
  # At scale 1, no policy tells the paper's means of 0.05 to 0.06 apart.
  - >-
    env=pmc env.low=0.01 env.high=0.3 horizon=1e5
    policy=cucb,bcucbt,klucb,cts,boim_cucb,random,bcucb,escb,sescb
