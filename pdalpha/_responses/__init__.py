"""From what the user has to clean, keyed numbers. All messy input ends here."""
