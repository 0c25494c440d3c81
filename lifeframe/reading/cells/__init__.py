"""From text files and workbooks to a grid of cells."""
