"""What several policies build on."""
