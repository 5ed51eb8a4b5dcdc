"""What is raised, and what is warned of."""


class InputError(ValueError):
    """The input is bad, or states a problem that has no solution. The message names the keyword."""

    __module__ = "catchment"


class KeywordError(InputError, TypeError):
    """A keyword is unknown or missing, or has a value of the wrong type."""

    __module__ = "catchment"


class UnavailableError(InputError, AttributeError):
    """A result does not have the part that was asked for. The message says why."""

    __module__ = "catchment"


class CatchmentWarning(UserWarning):
    """Something about the data or the run that may bear on the result."""

    __module__ = "catchment"
