"""Wang and Yu, Submodular risk measures (March 2026)."""
