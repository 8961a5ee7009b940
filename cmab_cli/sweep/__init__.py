"""The engine that plays jobs into a results folder."""
