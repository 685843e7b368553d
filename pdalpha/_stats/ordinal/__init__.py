"""Answers taken as normal variables that are cut into categories."""
