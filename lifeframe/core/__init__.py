"""The contracts that plugins implement and everything else builds on."""
