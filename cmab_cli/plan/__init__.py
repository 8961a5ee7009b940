"""Requests to jobs. Whatever can be refused is refused here."""
