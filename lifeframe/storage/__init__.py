"""Save results as JSON, and load them again."""
