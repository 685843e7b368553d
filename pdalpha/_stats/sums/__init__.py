"""Passes over blocks of rows, and the moments that follow from them."""
