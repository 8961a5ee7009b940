"""Delimited text to columns."""
