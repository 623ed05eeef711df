"""Activations, association scores and projections."""
