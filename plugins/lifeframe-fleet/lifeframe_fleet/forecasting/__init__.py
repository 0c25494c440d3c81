"""Forecasts of the number of failures among running units."""
