"""How often rolling risk measures break submodularity and subadditivity (Wang and Yu, section 6)."""
