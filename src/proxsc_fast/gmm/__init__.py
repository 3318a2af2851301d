"""How it is estimated: solving, weights, covariances and tests. Arrays in, arrays out."""
