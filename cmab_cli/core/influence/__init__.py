"""Samples of an independent cascade, for its oracles and its truth."""
