"""Delimited text: its encoding, its fields and its numbers."""
