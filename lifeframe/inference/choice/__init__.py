"""Fitting many families to one sample, ranking them, and recommending one."""
