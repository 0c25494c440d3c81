"""Compile expressions into NumPy programs that stay accurate far into both tails."""
