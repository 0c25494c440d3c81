"""The layouts of tables of lifetimes, with one module for each layout."""
