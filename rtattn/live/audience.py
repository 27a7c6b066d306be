"""Where a subject's messages go."""

from collections.abc import Set
from typing import Protocol

from rtattn.core.messages import TopicMessage


class Audience(Protocol):
    """Both methods are called from subjects' threads, and must not block."""

    def publish(self, message: TopicMessage) -> None: ...

    def wanted(self, subject: str) -> Set[str]:
        """The topics that anyone is subscribed to."""
        ...
