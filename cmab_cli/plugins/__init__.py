"""Loads users' policies, oracles and environments into the loop."""
