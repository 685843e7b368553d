"""Settles the keys, and builds a `Study` from rows or from matrices."""
