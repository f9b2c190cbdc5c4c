"""The record of a run: its events, their replay, and the file that keeps them."""
