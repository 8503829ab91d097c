"""What the package raises and warns."""


class InputError(ValueError):
    """A mistake in a user's file or argument. The message names the cause."""


class DataNotice(UserWarning):
    """Something was left out, matched or corrected, and the user should know."""


class ConvergenceWarning(UserWarning):
    """The chains have not converged, so figures made from them may be wrong."""
