"""Sizes past which a request is refused before anything is allocated. See docs/config.md."""

HORIZON = 10**11
REPETITIONS = 10**6  # of one job, over all its instances
JOBS = 10**5
TASKS = 10**7  # repetitions of a whole sweep
WORKERS = 4096
ARMS = 2 * 10**7
ACTIONS = 10**6  # that an oracle may enumerate
ACTION_ROUNDS = 10**11  # enumerated actions times the horizon: about an hour a repetition
CELLS = 10**8  # entries of any one working table
FEATURES = 1000  # d
MEAN = 10**4  # the size of a mean, or of the noise, where outcomes are not bounded
