"""Where a study's chunks are computed, and how the finished ones are kept."""
