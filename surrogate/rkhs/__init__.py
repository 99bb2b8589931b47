"""The estimator of Mei, Imani and Lan (2024). Begin with `estimator`."""
