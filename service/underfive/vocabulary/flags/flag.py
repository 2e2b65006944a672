"""What a flag is."""

from dataclasses import dataclass

from underfive.vocabulary.messages import Message


@dataclass(frozen=True)
class Flag:
    """A reason for care with one row of a result, or for its missing value."""

    label: Message
    """Two or three words, for a table or a map."""
    meaning: Message
    lasts: bool = False
    """Whether it describes a fault in the data that no later method mends, and so stays with the area."""
