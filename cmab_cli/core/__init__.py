"""The protocols, the round loop, random streams and compilation."""
