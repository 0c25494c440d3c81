"""Tests of fit and likelihood-ratio tests, with their p-values."""
