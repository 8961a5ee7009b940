"""The groups `features` and `change`, which alter the instance of any environment they suit."""
