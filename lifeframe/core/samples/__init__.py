"""Kinds of sample, their likelihoods and ranks, and the designs that draw them."""
