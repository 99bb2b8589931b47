"""The terms of the rate, and the model as their sum."""
