"""Posteriors of several parameters, by adaptive importance sampling of a whole batch."""
