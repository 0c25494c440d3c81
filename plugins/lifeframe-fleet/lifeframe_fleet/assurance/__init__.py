"""Demonstration tests and Weibayes, which bound reliability from few failures or none."""
