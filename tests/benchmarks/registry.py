"""A list of objectives, which a decorator fills."""


class Objectives(list):
    """Each is f, the lower end of its interval, an x near its minimum, and the upper end. Its docstring names it."""

    def on(self, lower, near_minimum, upper):
        def register(f):
            self.append((f, lower, near_minimum, upper))
            return f

        return register
