"""Running one case of a sweep, on this machine or on a Dask worker.

Each case's process imports this package, so it must stay quick to import.
"""
