"""A folder of cloned repositories: `hw1-submissions/hw1-LOGIN/`, one for each student."""

from course.teaching.gradebook.lms.base import Sender

NAME = "repositories"


def sender(parts: list[str]) -> Sender | None:
    """
    >>> sender(["hw1-submissions", "hw1-ada-o", "hw1.ipynb"]).logins
    ('ada-o',)
    """
    for place, (outer, repository) in enumerate(zip(parts, parts[1:-1])):
        start = outer.removesuffix("submissions")
        if outer.endswith("-submissions") and repository.startswith(start):
            login, own_name = repository.removeprefix(start), "/".join(parts[place + 2 :])
            return Sender(login, login, NAME, own_name, logins=(login,))
    return None
