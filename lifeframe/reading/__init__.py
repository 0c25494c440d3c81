"""From tables to samples: which column holds what, and what its cells mean."""
