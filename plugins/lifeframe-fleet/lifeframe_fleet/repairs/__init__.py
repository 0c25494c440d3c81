"""Repairable systems, which fail again and again."""
