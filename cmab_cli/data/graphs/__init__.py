"""What the readers find, to the one form of graph that environments take."""
