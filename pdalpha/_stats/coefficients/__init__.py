"""The coefficients, a file for each."""
