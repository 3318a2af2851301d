"""What users call and receive. It is thin, and the only part that knows all the others."""
