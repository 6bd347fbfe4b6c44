"""Stressed ES of a portfolio, and the Basel charge (Wang and Ziegel, sections 5.2 and 1.1)."""
