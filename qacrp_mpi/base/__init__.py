"""What every other part uses: errors, array types, compiling and text."""
