"""The `backtest` study: one-day VaR and ES forecasts, tested against the losses that followed."""
