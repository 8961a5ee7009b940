"""Where repetitions run: threads, processes, Dask and Hydra's launchers."""
