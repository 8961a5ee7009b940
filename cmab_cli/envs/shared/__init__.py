"""What the environments build on."""
