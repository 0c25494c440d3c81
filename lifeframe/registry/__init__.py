"""Finding plugins, and turning name expressions into objects."""
