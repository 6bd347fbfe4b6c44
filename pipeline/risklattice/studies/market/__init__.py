"""The studies on market prices, and what only they share."""
