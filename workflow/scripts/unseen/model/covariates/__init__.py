"""From formulas and tables of covariates to the matrices that slopes multiply."""
