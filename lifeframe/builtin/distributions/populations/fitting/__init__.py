"""Finding the maxima of a compound family's likelihood, and choosing among them."""
