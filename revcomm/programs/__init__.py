"""An external program as the function to minimize."""
