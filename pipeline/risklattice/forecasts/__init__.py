"""VaR and ES forecast models, on arrays."""
