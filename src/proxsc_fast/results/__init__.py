"""A result as tables, text, JSON and a pickle."""
