"""Several treated units, each with its own start; and the power of a study that is planned."""
