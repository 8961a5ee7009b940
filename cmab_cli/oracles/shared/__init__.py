"""What several oracles build on."""
