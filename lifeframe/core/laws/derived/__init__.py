"""What is worked out numerically for a family that gives no closed form for it."""
