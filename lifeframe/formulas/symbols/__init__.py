"""Just enough algebra to differentiate, invert and rearrange a formula, in milliseconds."""
