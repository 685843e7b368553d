"""Intervals and tests, for any coefficient."""
