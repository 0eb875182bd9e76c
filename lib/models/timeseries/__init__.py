"""Models of one time series, used for the scores of principal components."""
