"""The age at which to replace a working unit."""
