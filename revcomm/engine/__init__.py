"""The state of a run, and the events that change it. Nothing here does I/O."""
