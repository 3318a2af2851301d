"""Periods: how they are spelled, ordered and named."""
