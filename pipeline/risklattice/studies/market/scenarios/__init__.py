"""ES and its four scenario versions over VIX and market regimes (Wang and Ziegel, section 5.1)."""
