"""Families that are made from another one."""
