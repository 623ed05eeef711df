"""Activations and association scores."""
