defaults:
  - schema
  - _self_
  - env: cascading
  - policy: bcucbt
  - oracle: auto
  - change: none
  - features: none
  - horizon: medium
  - backend: auto
  - experiment: null

repetitions: 20 # of each job, on each instance
seed: 0
instances: 1
regret: best # or approximate
out: null # a new folder under outputs/
n_jobs: null # every core
reuse: false # keep stored repetitions although the code or a library has changed
