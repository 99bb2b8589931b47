"""Probability that the rules and the batches share."""
