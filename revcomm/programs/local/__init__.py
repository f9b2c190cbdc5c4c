"""Attempts as processes on this machine, which end with the driver."""
