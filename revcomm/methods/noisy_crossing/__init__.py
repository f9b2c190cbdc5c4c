"""`NoisyRoot` and `NoisyThreshold`. They differ in their model of a reading, and share all the rest."""
