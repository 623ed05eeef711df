"""From a dataset to filters, and from filters to the motifs that are reported."""
