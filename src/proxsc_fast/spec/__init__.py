"""What the user asked for: options, bases, effects and covariances."""
