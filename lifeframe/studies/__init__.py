"""Monte Carlo studies: plan, run, score."""
