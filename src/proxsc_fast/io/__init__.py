"""From bytes to a table of named columns, and from tables back to files."""
