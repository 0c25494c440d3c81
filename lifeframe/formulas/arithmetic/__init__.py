"""From expressions to NumPy programs that keep their digits in both far tails."""
