"""Ways to show a run to a person."""
