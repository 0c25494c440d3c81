"""The availability of systems that are repaired."""
