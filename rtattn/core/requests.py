"""What clients send over the WebSocket."""

from typing import Annotated, Literal

from pydantic import Field

from rtattn.core.messages import Part, Topic


class Auth(Part):
    """The first message, where the service needs a token and no Authorization header can be set."""

    type: Literal["auth"]
    token: str


class Subscribe(Part):
    """Adds or removes topics. `subjects` limits the connection to those subjects."""

    type: Literal["subscribe", "unsubscribe"]
    topics: list[Topic] = []
    subjects: list[str] = []


ClientMessage = Annotated[Auth | Subscribe, Field(discriminator="type")]
