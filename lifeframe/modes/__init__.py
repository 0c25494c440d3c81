"""Known modes of failure: a fit for each, and what they come to together."""
