"""Formats results and writes them. Computes nothing."""
