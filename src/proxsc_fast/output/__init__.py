"""Results as tables, text and JSON. Nothing here computes a statistic."""
