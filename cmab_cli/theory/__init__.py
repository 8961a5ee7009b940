"""Gaps, smoothness and regret bounds."""
