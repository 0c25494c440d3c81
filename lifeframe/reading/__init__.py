"""Read a table as a sample: find which column holds what, and what its cells mean."""
