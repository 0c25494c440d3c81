"""Whether groups of units differ, and how."""
