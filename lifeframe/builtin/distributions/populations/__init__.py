"""Families for more than one way to fail: mixtures, competing causes and limited failure."""
