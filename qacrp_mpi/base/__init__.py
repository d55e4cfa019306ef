"""What every other part uses: errors, array types and text."""
