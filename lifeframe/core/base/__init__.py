"""What every package uses: errors, checks of arguments, components, results, tables and files."""
