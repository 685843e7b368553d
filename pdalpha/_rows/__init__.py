"""Keyed answers in blocks, in memory or on Dask."""
