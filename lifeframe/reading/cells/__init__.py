"""Read text files and workbooks as a grid of cells."""
