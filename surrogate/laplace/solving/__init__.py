"""Finding the mode, the covariance and the terms' sizes."""
