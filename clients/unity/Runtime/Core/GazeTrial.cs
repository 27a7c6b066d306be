using System;

namespace Rtattn
{
    /// <summary>What the gaze hits in a frame. `Missing` is a blink, or a tracker that has lost the eye.</summary>
    public enum Look { Missing, Elsewhere, Target, Distractor }

    /// <summary>Adds up one trial's looks, and sends its markers.</summary>
    sealed class GazeTrial
    {
        // The service moves an onset by the marker offset, and ignores a flag that comes before it.
        const double FlagDelay = 0.25;

        public readonly Stimulus Stimulus;
        public readonly double Onset;
        public bool DroppedFrame;

        readonly Client client;
        readonly string kind;
        readonly bool practice;
        double onTarget, onDistractor, missing;
        double? firstLook;
        Look held = Look.Elsewhere;
        bool hidden;

        public GazeTrial(Client client, string kind, bool practice, Stimulus stimulus, double onset)
        {
            this.client = client;
            this.kind = kind;
            this.practice = practice;
            Stimulus = stimulus;
            LastStamp = Onset = onset;
            client.Mark(stimulus.Marker, onset);
        }

        public double LastStamp { get; private set; }

        /// <summary>A look lasts until the next frame.</summary>
        public void Add(double now, double sinceLastFrame, Look look)
        {
            if (held == Look.Target) onTarget += sinceLastFrame;
            else if (held == Look.Distractor) onDistractor += sinceLastFrame;
            else if (held == Look.Missing) missing += sinceLastFrame;
            held = look;
            if (look == Look.Target && firstLook == null) firstLook = Math.Min(now - Onset, Stimulus.Duration);
        }

        /// <summary>Sent at once, because a paused game may get no further frame.</summary>
        public void Hide(double now)
        {
            if (!hidden) Flag("hidden", Math.Max(now, Onset + Math.Min(FlagDelay, Stimulus.Duration / 2)));
            hidden = true;
        }

        public void Finish(double now)
        {
            if (kind == "relax") return;
            // After a late frame, the result must still lie inside its trial.
            double end = Math.Min(now, Onset + Stimulus.Duration);
            if (!hidden && missing > (now - Onset) / 2) Flag("no gaze", end);
            else if (!hidden && DroppedFrame) Flag("dropped frame", end);
            string times = Field("t_target", onTarget) + Field("t_wrong", onDistractor);
            Send("gaze result", firstLook.HasValue ? times + Field("t_elapsed", firstLook.Value) : times, end);
        }

        string Field(string key, double seconds) => $",\"{key}\":" + Requests.Written(Math.Min(seconds, Stimulus.Duration));

        void Flag(string flag, double time) => Send("flag", ",\"flag\":" + Requests.Quoted(flag), time);

        void Send(string label, string fields, double time)
        {
            LastStamp = Math.Max(LastStamp, time);
            client.Mark(
                "{\"label\":" + Requests.Quoted(label) + ",\"task\":" + Requests.Quoted(kind) + ",\"trial\":" + Requests.Written(Stimulus.Trial)
                + fields + (practice ? ",\"practice\":true}" : "}"), time);
        }
    }
}
