"""The analysis of repairable systems, each of which can fail many times."""
