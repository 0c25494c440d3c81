"""How a regression is fitted: as one more problem for the usual search and the usual bounds."""
