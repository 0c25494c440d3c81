"""The chapters of a paper on a new family: its properties, and its application to data."""
