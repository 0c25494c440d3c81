"""A small, fast symbolic algebra that differentiates, inverts and rearranges formulas."""
