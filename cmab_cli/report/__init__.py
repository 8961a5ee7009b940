"""A results folder to tables and statistics."""
