"""Quantile forecasts and their scores."""
