"""The life model: the estimates, bounds, draws and summary that all fitted models share."""
