"""From a selection to p-values."""
