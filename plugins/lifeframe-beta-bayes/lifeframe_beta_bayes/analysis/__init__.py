"""The posterior of one sample as a result, with its report, recipe step and command."""
