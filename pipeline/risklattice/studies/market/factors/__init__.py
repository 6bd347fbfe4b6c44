"""Risk given factors: the regression model of Assa and Liu, and rolling CoVaR against the market."""
