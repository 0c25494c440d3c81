"""System lifetimes and stress-strength reliability."""
