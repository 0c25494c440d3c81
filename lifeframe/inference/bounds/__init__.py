"""Confidence bounds on any function of the parameters (a target), for a batch of fits.

In array shapes, B counts the fits, k the parameters and m the points of a target. The link scale is
a transformation, such as the logarithm, on which a target has no limits. The root is the square
root of the deviance, which is twice the drop in log-likelihood from its maximum.
"""
