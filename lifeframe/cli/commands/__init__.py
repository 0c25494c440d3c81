"""One file for each command, with a function ``command``."""
