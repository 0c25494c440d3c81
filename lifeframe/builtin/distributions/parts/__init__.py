"""Formulas and shortcuts that several families share."""
