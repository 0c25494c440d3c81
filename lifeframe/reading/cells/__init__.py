"""From text files, workbooks and data frames to a grid of cells."""
