"""One judge for each kind of goal. A method names its own, and nothing else makes a `Result`."""
