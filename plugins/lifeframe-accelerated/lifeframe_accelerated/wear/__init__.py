"""Degradation: lives from readings that move towards a threshold."""
