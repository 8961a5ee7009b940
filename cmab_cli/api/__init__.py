"""Run and load: what the commands and notebooks share."""
