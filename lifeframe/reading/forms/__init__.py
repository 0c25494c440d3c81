"""The shapes that tables of lifetimes take."""
