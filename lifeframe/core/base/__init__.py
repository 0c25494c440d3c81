"""What every room uses: errors, checks of arguments, components, results, tables and files."""
