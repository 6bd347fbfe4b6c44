"""The studies of credit models, and what only they share."""
