"""What one replica does, under any likelihood: its start, its sweep, and its moves of many."""
