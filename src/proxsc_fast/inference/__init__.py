"""Estimates with their intervals, from a standard error or from placebos."""
