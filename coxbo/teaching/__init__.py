"""What the lessons compute, and the experiments of Mei, Imani and Lan (2024)."""
