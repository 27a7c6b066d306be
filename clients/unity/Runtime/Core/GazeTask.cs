using System;

namespace Rtattn
{
    /// <summary>`Instructions` and `Practised` wait for Continue.</summary>
    public enum TaskPhase { Asking, Instructions, Practice, Practised, Running, Finished, Aborted }

    /// <summary>
    /// One run of relax, gaze-selective or gaze-sustained. Once a frame, after Client.Poll and on its thread,
    /// call Frame and then draw `Shown`. Times are in seconds on the client's clock.
    /// </summary>
    public sealed class GazeTask
    {
        const double LeadSeconds = 1, DroppedFrames = 1.5;
        // A game that freezes for this long was as good as hidden.
        const double FrozenSeconds = 0.25;

        public event Action<TaskPhase> PhaseChanged;

        readonly Client client;
        readonly double frameSeconds;
        Stimulus[] stimuli;
        int next;
        GazeTrial trial;
        double? dueAt;
        double lastFrameAt;
        bool started, hidden;

        /// <summary>Asks for the schedule. An empty `scene` is the task's own. `frameRate` is the display's, in Hz.</summary>
        /// <exception cref="ArgumentException">The client cannot send, or the seed or frame rate is out of range.</exception>
        public GazeTask(Client client, string task, int seed, string scene, double frameRate)
        {
            if (client == null || !client.IsConnected) throw new ArgumentException("A task needs the service. Wait for the connection.");
            if (!client.MaySend) throw new ArgumentException("This token may not send a task's markers. Use the upstream token.");
            if (!(frameRate >= 10 && frameRate <= 1000)) throw new ArgumentException("Set the frame rate to the display's, from 10 to 1000 Hz.");
            this.client = client;
            frameSeconds = 1 / frameRate;
            client.AskSchedule(task, seed, scene);
            client.ScheduleReceived += Take;
            client.Problem += Fail;
            client.Disconnected += Fail;
        }

        public TaskPhase Phase { get; private set; }
        public bool Ended => Phase == TaskPhase.Finished || Phase == TaskPhase.Aborted;
        /// <summary>Why the task could not begin; else empty.</summary>
        public string Problem { get; private set; } = "";
        /// <summary>Null while asking.</summary>
        public Schedule Schedule { get; private set; }
        /// <summary>What to draw in this frame, or null. The stimulus of relax has no target.</summary>
        public Stimulus Shown { get; private set; }

        bool Playing => Phase == TaskPhase.Practice || Phase == TaskPhase.Running;

        /// <summary>Leaves the instructions, or the break after practice. Otherwise it does nothing.</summary>
        public void Continue(bool withPractice = true)
        {
            if (Phase != TaskPhase.Instructions && Phase != TaskPhase.Practised) return;
            bool practise = withPractice && Phase == TaskPhase.Instructions && Schedule.Practice.Length > 0;
            if (!started) client.Mark(Schedule.StartMarker);
            started = true;
            stimuli = practise ? Schedule.Practice : Schedule.Stimuli;
            next = 0;
            trial = null;
            dueAt = null;
            Enter(practise ? TaskPhase.Practice : TaskPhase.Running);
        }

        /// <summary>`look` is what the gaze hits among the objects that the previous frame drew.</summary>
        public void Frame(double now, Look look)
        {
            if (!Playing) return;
            double gap = dueAt.HasValue ? now - lastFrameAt : 0;
            bool late = gap > DroppedFrames * frameSeconds;
            lastFrameAt = now;
            dueAt = dueAt ?? now + LeadSeconds;
            if (gap > FrozenSeconds) trial?.Hide(now - gap);

            // Half a frame ahead, so that each change falls on the nearest frame.
            double reach = now + frameSeconds / 2;
            if (Shown != null)
            {
                trial.DroppedFrame |= late;
                trial.Add(now, gap, look);
                if (reach >= trial.Onset + Shown.Duration)
                {
                    trial.Finish(now);
                    Shown = null;
                }
            }
            if (Shown != null || reach < dueAt) return;
            if (next == stimuli.Length) End(Phase == TaskPhase.Practice ? TaskPhase.Practised : TaskPhase.Finished, now);
            else if (hidden || gap > FrozenSeconds)
            {
                trial = null;
                dueAt = now + LeadSeconds;
            }
            else Show(stimuli[next++], now, late);
        }

        /// <summary>For a pause or lost focus. It flags the trial, and no other begins until the game is back.</summary>
        public void SetHidden(bool isHidden, double now)
        {
            if (isHidden && Playing) trial?.Hide(now);
            // Whoever comes back gets a moment before the next stimulus.
            if (hidden && !isHidden && dueAt.HasValue && next < stimuli.Length) dueAt = Math.Max(dueAt.Value, now + LeadSeconds);
            hidden = isHidden;
        }

        /// <summary>Ends the run. A stimulus that is cut short gets no result, and so no score.</summary>
        public void Abort(double now)
        {
            if (!Ended) End(TaskPhase.Aborted, now);
        }

        void Show(Stimulus stimulus, double now, bool late)
        {
            trial = new GazeTrial(client, Schedule.Kind, Phase == TaskPhase.Practice, stimulus, now) { DroppedFrame = late };
            Shown = stimulus;
            // Counted from the plan, so that rounding to frames does not add up.
            dueAt = (late ? now : dueAt.Value) + stimulus.Window;
        }

        void Take(Schedule schedule)
        {
            if (schedule.Kind != "relax" && schedule.Kind != "gaze-selective" && schedule.Kind != "gaze-sustained")
            {
                Fail($"The task {schedule.Kind} runs in the browser only. Choose relax, gaze-selective or gaze-sustained.");
                return;
            }
            StopAsking();
            Schedule = schedule;
            Enter(TaskPhase.Instructions);
        }

        void Fail(string problem)
        {
            if (Phase != TaskPhase.Asking) return;
            Problem = problem;
            Abort(client.Now);
        }

        void End(TaskPhase phase, double now)
        {
            StopAsking();
            Shown = null;
            if (started && phase != TaskPhase.Practised) client.Mark(Schedule.EndMarker, Math.Max(now, trial?.LastStamp ?? now));
            Enter(phase);
        }

        void StopAsking()
        {
            client.ScheduleReceived -= Take;
            client.Problem -= Fail;
            client.Disconnected -= Fail;
        }

        void Enter(TaskPhase phase)
        {
            Phase = phase;
            PhaseChanged?.Invoke(phase);
        }
    }
}
