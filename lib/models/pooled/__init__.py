"""Models that learn from all countries: of the three indicators, and of the ages behind them."""
