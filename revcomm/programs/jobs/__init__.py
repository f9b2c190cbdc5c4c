"""Attempts as batch jobs, which outlive the driver."""
