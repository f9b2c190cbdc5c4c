"""Loops that call the user's function for a search."""
