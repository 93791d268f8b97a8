"""What a study raises, and what it warns of."""


class StudyError(ValueError):
    """A study that is refused, or that cannot go on. It names the place and the cure."""


class StudyWarning(UserWarning):
    """Something to know before trusting a result."""
