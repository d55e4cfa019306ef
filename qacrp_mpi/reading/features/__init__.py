"""What else is known of each node: tables, matrices and attributes become `Features`."""
