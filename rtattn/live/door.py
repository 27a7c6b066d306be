"""The one door through which a subject's messages leave: to clients, to LSL and OSC, and into the recording."""

import time
from collections.abc import Set

from rtattn.core import messages
from rtattn.core.frame import Feedback, Reason
from rtattn.live.audience import Audience
from rtattn.live.outputs import Outputs
from rtattn.live.scribe import Scribe
from rtattn.sources.lsl import local_clock

# All else holds the true score, or something that it could be worked out from. A new topic is withheld by default.
SHOWN_WHILE_BLINDED = frozenset({"score", "status", "feedback", "quality", "motion", "marker", "trial"})
BLINDED_ATTENTION = 0.5


class Door:
    def __init__(self, subject: str, audience: Audience, outputs: Outputs, scribe: Scribe, blinded: bool) -> None:
        self._subject, self._audience, self._outputs, self._scribe = subject, audience, outputs, scribe
        self.blinded = blinded
        self.score: messages.Score | None = None
        self.feedback: messages.Feedback | None = None
        self.scored_at = 0.0

    @property
    def wanted(self) -> Set[str]:
        """The topics that are worth computing."""
        wanted = self._audience.wanted(self._subject)
        return wanted & SHOWN_WHILE_BLINDED if self.blinded else wanted

    def send(self, message: messages.TopicMessage) -> None:
        if not self.blinded or message.type in SHOWN_WHILE_BLINDED:
            self._audience.publish(message)

    def send_score(self, t: float, attention: float, calibrated: bool, reason: Reason) -> int:
        """Gives the score's `seq`."""
        self.score = score = messages.Score(
            subject=self._subject,
            seq=self.score.seq + 1 if self.score else 1,
            t=t,
            age_ms=round(1000 * (local_clock() - t), 2),
            attention=BLINDED_ATTENTION if self.blinded else round(attention, 6),
            valid=reason is Reason.NONE,
            calibrated=calibrated,
            reason=reason.value,
        )
        self._send_everywhere(score)
        self.scored_at = time.monotonic()
        return score.seq

    def send_feedback(self, feedback: Feedback, protocol: str, blocks: int) -> None:
        """It belongs to the last score."""
        self.feedback = messages.Feedback(
            subject=self._subject,
            seq=self.score.seq if self.score else 0,
            t=self.score.t if self.score else local_clock(),
            protocol=protocol,
            blocks=blocks,
            valid=feedback.reason is Reason.NONE,
            **feedback._asdict(),
        )
        self._send_everywhere(self.feedback)

    def close(self) -> None:
        self._outputs.close()

    def _send_everywhere(self, message: messages.Score | messages.Feedback) -> None:
        self._audience.publish(message)
        self._outputs.send(message)
        if self._scribe.recorder is not None:
            self._scribe.recorder.add_message(message)
