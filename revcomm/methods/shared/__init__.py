"""What several methods share: options, interpolation, and the steps around a bracket or a plateau."""
