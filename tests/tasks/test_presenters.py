"""Other presenters' markers, real recordings, and tasks on the running service."""

import csv
from collections import Counter

import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rtattn import Chunk, InputError, Marker, Settings, read_recording
from rtattn.features.motion import Motion
from rtattn.pipeline.offline import erps_of
from rtattn.sources.lsl import local_clock
from rtattn.tasks.measures import measures_of
from rtattn.tasks.tracker import trials_of
from tests.support.command import rtattn
from tests.support.lab import PATIENCE, next_message
from tests.support.participant import as_markers, performance
from tests.support.signals import eeg, eeg_header, frames_of, quick, recording_of


@pytest.mark.parametrize("task", ["not-x", "ax", "iva"])
def test_mapped_trigger_codes_give_the_same_measures_as_rtattns_own_markers(task):
    rng = np.random.default_rng(0)
    own = as_markers(
        performance(task, lambda one: rng.uniform(0.2, 0.6) if rng.random() < 0.2 + 0.7 * one.respond else None)
    )
    codes = {label: code for code, label in enumerate(sorted({m.label for m in own} - {"task start", "task end"}), 1)}
    foreign = [Marker(m.time, f"Stimulus/S  {codes[m.label]}") for m in own if m.label in codes]
    mapping = {"task": task, "map": {label.upper(): f"S {code}" for label, code in codes.items()}}
    mapped = measures_of(trials_of(foreign + foreign[:1], Settings().updated(markers=mapping).markers))
    assert mapped == pytest.approx(measures_of(trials_of(own, Settings().markers)))


def test_a_wrong_mapping_is_explained():
    with pytest.raises(InputError, match='Did you mean "response"'):
        Settings().updated(markers={"task": "ax", "map": {"respons": 9}})
    with pytest.raises(InputError, match="needs its task"):
        Settings().updated(markers={"map": {"go": 1}})


def test_the_real_go_no_go_run_gives_its_trials_through_a_mapping(recordings, tmp_path):
    file = recordings / "muselsl/gonogo_subject3/data_2018-05-04-18.06.35.csv"
    (tmp_path / "gonogo.toml").write_text('[markers]\ntask = "not-x"\noffset = 0.5\nmap = { go = 1, no-go = 2 }')
    markers = read_recording(file).markers
    trials = trials_of(markers, Settings.load(tmp_path / "gonogo.toml").markers)
    assert measures_of(trials) == {"trials": 88, "flagged": 0, "go": 66, "no_go": 22}
    assert trials[0].onset == markers[0].time + 0.5
    erp = rtattn(
        "erp", file, "--config", tmp_path / "gonogo.toml", "--event", "X", "--channel", "TP9", "--raw", "--json"
    )
    assert erp.json["epochs"] == 22


@pytest.mark.parametrize("run", ["45_13", "47_49", "51_07"])
def test_the_real_p300_averages_are_mnes(recordings, run):
    file = recordings / f"muselsl/p300_visual/data_2017-02-04-15_{run}.csv"
    table = np.loadtxt(file, delimiter=",", skiprows=1)
    raw = mne.io.RawArray(table[:, [1, 2, 3, 4, 6]].T, mne.create_info(5, 256, ["eeg"] * 4 + ["stim"]), verbose="error")
    epochs = mne.Epochs(raw, mne.find_events(raw, verbose="error"), tmin=-0.2, tmax=1, verbose="error")
    ours = erps_of(read_recording(file), Settings().updated(erp={"raw": True}))
    for label in ("1", "2"):
        np.testing.assert_allclose(ours[label].average, epochs[label].average().get_data(), atol=1e-3)


def reference_features(times, position, rotations, pupil, end):
    """The same features by another route: SciPy's rotations, and plain means over 0.2 s."""
    bins = [(times > start) & (times <= start + 0.2) for start in np.arange(end - 4, end - 0.1, 0.2)]
    means = Rotation.concatenate([rotations[inside].mean() for inside in bins])
    turning = (means[:-1].inv() * means[1:]).as_rotvec(degrees=True)
    linear = np.diff([position[inside].mean(axis=0) for inside in bins], 2, axis=0)
    seen = (times > end - 4) & (times <= end) & np.isfinite(pupil)
    change = 4 * np.polyfit(times[seen], pupil[seen], 1)[0] if seen.any() else np.nan
    return [
        *np.sqrt(np.mean(linear**2, axis=0)) / 0.04,
        *np.sqrt(np.mean(np.diff(turning, axis=0) ** 2, axis=0)) / 0.04,
        change,
    ]


def features_of(recording, ends):
    motion = Motion()
    for stream in filter(None, map(recording.find, ("gaze", "head"))):
        motion.append(Chunk(stream.spec.kind, stream.samples, stream.times))
    return np.array([motion.features(end) for end in ends])


def test_gaze_and_head_features_on_the_real_vive_pro_eye_recording(recordings):
    file = recordings / "eye/vive_pro_eye/TESTNA01_2D_Fist3.csv"
    with file.open() as text:
        rows = list(csv.DictReader(text, delimiter=";"))

    def columns(*names):
        return np.array([[float(row[name]) for name in names] for row in rows])

    times, pupils = columns("time(100ns)")[:, 0] / 1e7, columns("pupil_diameter_L(mm)", "pupil_diameter_R(mm)")
    rotations = Rotation.from_euler("zxy", columns(*(f"helmet_rot_{axis}" for axis in "zxy")), degrees=True)
    pupil = np.ma.masked_less(pupils, 0).mean(axis=1).filled(np.nan)
    position, ends = columns(*(f"helmet_pos_{axis}" for axis in "xyz")), np.arange(4.5, 12.6, 1)
    expected = np.array([reference_features(times - times[0], position, rotations, pupil, end) for end in ends])
    ours = features_of(read_recording(file), ends)
    np.testing.assert_allclose(np.median(ours[:, :6] / expected[:, :6], axis=0), 1, atol=0.15)
    np.testing.assert_allclose(ours[:, 6], expected[:, 6], atol=0.15)


def test_head_features_on_the_real_pico_recording_which_has_no_pupil(recordings):
    import pyxdf

    file = recordings / "xdf/test_pico_lsl.xdf"
    (head,), _ = pyxdf.load_xdf(file, select_streams=[{"type": "MoCap"}], dejitter_timestamps=False)
    times, values = head["time_stamps"], head["time_series"].astype(float)
    rotations, ends = Rotation.from_quat(values[:, 3:], scalar_first=True), times[0] + np.arange(5, 30, 2)
    expected = np.array([reference_features(times, values[:, :3], rotations, times * np.nan, end) for end in ends])
    ours = features_of(read_recording(file), ends)
    np.testing.assert_allclose(np.median(ours[:, :6] / expected[:, :6], axis=0), 1, atol=0.15)
    assert np.isnan(ours[:, 6]).all()


@pytest.mark.parametrize(
    ("task", "count", "conditions"),
    [
        ("not-x", 20, {"nX", "X", "CX", "WX"}),
        ("ax", 40, {"AX", "AY", "BX", "BY"}),
        ("iva", 50, {"visual target", "auditory target", "visual non-target", "auditory non-target"}),
    ],
)
def test_erps_by_outcome_trials_and_stimulus_scores_are_live(lab, task, count, conditions):
    service, source = lab.serve(), lab.source(eeg_header())
    client, wrong = service.client("erp", "trial", "stimulus"), iter([0.3])
    client.send({"type": "schedule", "task": "/etc/task.toml"})
    assert "tasks.files" in client.receive("error", PATIENCE)["message"]
    client.send({"type": "schedule", "task": task, "seed": 2})
    stimuli = client.receive("schedule", PATIENCE)["stimuli"][:count]
    events = performance(
        task, lambda one: 0.4 if one.respond else next(wrong, None) if task == "not-x" else None, 2, 8, count
    )
    source.connected().start = local_clock() - 40
    samples = eeg(round(events[-1][0]) + 5)
    for time, text in events:
        client.send({"type": "marker", "t": source.start + time, "label": text})
    client.send({"type": "ping"})
    client.receive("pong", PATIENCE)
    source.send(samples[:, :1000])
    next_message(client, "score")
    source.send(samples[:, 1000:])
    seen, trials = {"erp": {}, "trial": {}, "stimulus": {}}, stimuli[-1]["trial"] + 1

    def complete(message):
        if message["type"] in seen:
            seen[message["type"]][message["condition"] if message["type"] == "erp" else message["t"]] = message
        epochs = sum(erp["events"] for name, erp in seen["erp"].items() if name not in ("CX", "WX"))
        return set(seen["erp"]) == conditions and (epochs, len(seen["trial"]), len(seen["stimulus"])) == (
            trials,
            trials,
            count,
        )

    next_message(client, None, complete)
    results = list(seen["trial"].values())
    assert Counter(one["outcome"] for one in results)["error"] == (task == "not-x")
    assert {"name": "trials", "value": trials} in results[-1]["measures"]
    assert all(erp["components"] for erp in seen["erp"].values())
    at_3_s = {frame.sample: frame.attention for frame in frames_of(recording_of(samples), quick(hop=1))}
    expected = [at_3_s[round(250 * (8 + one["onset"] + 3))] for one in stimuli]
    assert [one["attention"] for one in seen["stimulus"].values()] == pytest.approx(expected, abs=1e-4)
