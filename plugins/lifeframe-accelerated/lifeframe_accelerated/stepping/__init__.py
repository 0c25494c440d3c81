"""Step-stress tests under cumulative exposure."""
