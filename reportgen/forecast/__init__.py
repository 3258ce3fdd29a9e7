"""Quantile forecasts, their scores and their archive."""
