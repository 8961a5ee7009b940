"""The results folder: its format, its lock, and extending it."""
