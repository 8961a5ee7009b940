"""Words and YAML files to requests, through Hydra."""
