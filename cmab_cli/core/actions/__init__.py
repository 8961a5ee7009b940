"""The families of actions, which count, list, check and name their members."""
