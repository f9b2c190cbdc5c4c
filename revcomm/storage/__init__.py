"""What is kept on disk: saved states, journals, and tables of measurements."""
