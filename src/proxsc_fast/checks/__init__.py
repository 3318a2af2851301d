"""Checks on a fit: placebos, leave-one-out, restarts and comparisons."""
