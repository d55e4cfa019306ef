"""What is said of an answer: its summary, warnings, comparisons and validation."""
