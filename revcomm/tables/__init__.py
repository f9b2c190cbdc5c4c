"""Tables of measurements, in and out, and numbers as people write them."""
