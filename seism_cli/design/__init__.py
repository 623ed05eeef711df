"""What the rows owe to causes other than a motif."""
