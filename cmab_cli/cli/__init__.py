"""One file a command. Alone writes results to the terminal, and exits."""
