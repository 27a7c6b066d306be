"""Says what a subject is doing, and what to do about it."""

from rtattn.core.frame import WINDOW_SECONDS, Reason
from rtattn.core.messages import State, Status
from rtattn.live.link import Link
from rtattn.live.session import Session

ADVICE = {
    Reason.MUSCLE: "Muscle activity. Ask the subject to relax jaw and forehead.",
    Reason.MOVEMENT: "Movement. Ask the subject to sit still.",
    Reason.BLINKS: "Too many blinks. Ask the subject to look at one spot.",
    Reason.BAD_CHANNELS: "Too few good electrodes. Check the cap, the reference and the ground.",
    Reason.SAMPLES_LOST: "Samples are being lost. Check the radio link, or pass --sfreq if the rate is wrong.",
    Reason.NO_GAZE: "This model needs pupil size, and none is arriving. Start the eye tracker, or change the model.",
    Reason.NO_HEAD: "This model needs head pose, and none is arriving. Start the tracker, or change the model.",
    Reason.ERROR: "The model gave no number. Change the model.",
}


def state_of(session: Session, eeg: Link | None, waiting_for: str) -> tuple[State, str]:
    pipeline, frame = session.pipeline, session.frame
    if eeg is None:
        return "waiting", waiting_for
    if eeg.problem and not eeg.silent:
        return "error", eeg.problem
    if eeg.silent:
        return "no data", f"No data from {eeg.header.name}. Check the amplifier; scoring resumes by itself."
    if pipeline is None or frame is None or pipeline.filling or session.scored_link is not eeg:
        return "filling", f"Connected to {eeg.header.name}. Filling the {WINDOW_SECONDS:g} s window."
    if not pipeline.calibration.complete:
        return "calibrating", ADVICE.get(frame.reason, "Recording the baseline. Ask the subject to sit quietly.")
    return "running", ADVICE.get(frame.reason, "Scoring.")


def status_of(session: Session, state: State, message: str, links: list[Link], errors: list[str]) -> Status:
    status = Status(
        subject=session.name,
        state=state,
        message=message,
        simulated=any(link.header.simulated for link in links),
        model=session.model.name,
        flow_bundle=session.flow_bundle_name,
        window_lag_ms=1000 * (WINDOW_SECONDS / 2 + session.settings.signal.smoothing),
        skipped_seconds=round(session.skipped_seconds, 1),
        notes=[note for link in links for note in link.notes],
        recording=session.scribe.recorder.path.name if session.scribe.recorder else "",
        protocol=session.feedback.protocol.name if session.feedback else "",
        blinded=session.door.blinded,
        errors=errors,
    )
    pipeline, frame = session.pipeline, session.frame
    status.streams = [link.status() for link in links]
    if pipeline is not None:
        status.calibrated = pipeline.calibration.complete
        status.baseline_progress = round(pipeline.calibration.progress, 2)
        status.loss, status.gaps = round(pipeline.loss, 2), pipeline.gaps
        status.notes += [] if session.door.blinded else pipeline.calibration.notes
        if pipeline.erps.refused:
            limit = session.settings.erp.max_conditions
            status.notes.append(f"Markers of more than {limit} kinds are not averaged. Raise erp.max_conditions.")
    if frame is not None:
        status.bad_channels = [
            name for name, fault in zip(frame.channels, frame.quality, strict=True) if fault != "good"
        ]
    return status
