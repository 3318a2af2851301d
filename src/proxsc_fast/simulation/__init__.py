"""Monte Carlo studies: designs, the runner, checkpoints and summaries."""
