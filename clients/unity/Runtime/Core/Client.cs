using System;

namespace Rtattn
{
    /// <summary>
    /// A client for one subject of an rtattn service. It connects in the background, and reconnects until it is disposed.
    /// Events are raised, and the state changes, only inside Poll. Mark and the Send methods never block, and suit any thread.
    /// </summary>
    public sealed class Client : IDisposable
    {
        public const int MaxLabelLength = 4096;

        public event Action<Hello> Connected;
        /// <summary>With the cause.</summary>
        public event Action<string> Disconnected;
        /// <summary>No service, a wrong token or subject, a missing right, or a message that was refused.</summary>
        public event Action<string> Problem;
        public event Action<Score> ScoreReceived;
        public event Action<Feedback> FeedbackReceived;
        public event Action<Status> StatusReceived;
        public event Action<Schedule> ScheduleReceived;
        /// <summary>The type and JSON text of every other message, also of types that this package does not know.</summary>
        public event Action<string, string> OtherReceived;
        /// <summary>With each feedback message, and with 0 when they stop.</summary>
        public event Action<float> LevelChanged;
        public event Action<bool> RewardChanged;
        /// <summary>With the reason. Also raised if there is no signal to begin with.</summary>
        public event Action<string> SignalLost;
        /// <summary>Also raised for the first valid score.</summary>
        public event Action SignalReturned;

        readonly ClientOptions options;
        readonly Link link;
        double scoreAt = ClientOptions.SteadyClock();
        double? feedbackAt;
        bool? signal;
        bool disposed;

        /// <exception cref="ArgumentException">An option cannot be used.</exception>
        public Client(ClientOptions options = null)
        {
            this.options = (options ?? new ClientOptions()).Checked();
            link = new Link(this.options);
        }

        public bool IsConnected { get; private set; }
        /// <summary>Whether the token had the upstream right at the last connection.</summary>
        public bool MaySend { get; private set; }
        public bool HasSignal => signal == true;
        /// <summary>The last valid score, 0..1.</summary>
        public float Attention { get; private set; } = 0.5f;
        public float Level { get; private set; }
        public bool Reward { get; private set; }

        /// <summary>The device's clock, in seconds. Every `time` below is on it, and is now if left out.</summary>
        public double Now => options.Clock();
        public ClockMap Clock => link.Clock;
        /// <summary>Samples and markers that were not sent: not finite, too old, beyond the queue, or without the right.</summary>
        public long Dropped => link.Outbox.Dropped;

        /// <summary>Raises the events for what has arrived, on the calling thread. Call it once a frame.</summary>
        public void Poll()
        {
            // Counted first, so that slow handlers cannot keep one call going for ever.
            for (int left = link.Inbox.Count; left > 0 && !disposed; left--)
            {
                Notice notice = link.Inbox.Take();
                if (notice != null) Raise(notice);
            }
            if (disposed) return;
            if (feedbackAt.HasValue && IsStale(feedbackAt.Value)) EndFeedback();
            if (IsStale(scoreAt)) SetSignal(false, IsConnected ? "no data" : "no connection");
        }

        /// <summary>The answer is ScheduleReceived, or Problem. Ask for one at a time.</summary>
        public void AskSchedule(string task, int seed = 0, string scene = "")
        {
            if (string.IsNullOrEmpty(task) || seed < 0) throw new ArgumentException("A schedule needs a task's name, and a seed of 0 or more.");
            link.Ask(Requests.Schedule(task, seed, scene ?? ""));
        }

        public void Mark(string label, double? time = null)
        {
            if (string.IsNullOrEmpty(label) || label.Length > MaxLabelLength)
                throw new ArgumentException($"A marker needs a label of 1 to {MaxLabelLength} characters.");
            link.Outbox.AddMarker(time ?? Now, label);
            link.Wake();
        }

        /// <summary>The position in metres, and the rotation as a quaternion.</summary>
        public void SendHead(float x, float y, float z, float qx, float qy, float qz, float qw, double? time = null) =>
            link.Outbox.AddSample("head", time ?? Now, x, y, z, qx, qy, qz, qw);

        /// <summary>The direction relative to the head: x right, y up, z ahead. Values that a closed eye lacks may be NaN.</summary>
        public void SendGaze(float x, float y, float z, float pupilMm = -1, bool blink = false, double? time = null)
        {
            if (blink && float.IsNaN(x + y + z)) x = y = z = 0;
            link.Outbox.AddSample("gaze", time ?? Now, x, y, z, pupilMm > 0 ? pupilMm : -1, blink ? 1 : 0);
        }

        /// <summary>A mouse or finger that stands in for gaze, in 0..1 from the top left.</summary>
        public void SendPointer(float x, float y, double? time = null) => link.Outbox.AddSample("pointer", time ?? Now, x, y);

        /// <summary>Sends what is queued, for at most half a second, and disconnects. No event follows.</summary>
        public void Dispose()
        {
            if (disposed) return;
            disposed = true;
            link.Close();
            IsConnected = Reward = false;
            signal = false;
            Level = 0;
        }

        bool IsStale(double arrivedAt) => ClientOptions.SteadyClock() - arrivedAt > options.StaleSeconds;

        void Raise(Notice notice)
        {
            switch (notice.Kind)
            {
                case NoticeKind.Connected:
                    IsConnected = true;
                    var hello = new Hello(notice.Json);
                    MaySend = hello.MaySend;
                    Connected?.Invoke(hello);
                    break;
                case NoticeKind.Disconnected:
                    IsConnected = false;
                    EndFeedback();
                    SetSignal(false, "no connection");
                    Disconnected?.Invoke(notice.Text);
                    break;
                case NoticeKind.Problem:
                    Problem?.Invoke(notice.Text);
                    break;
                default:
                    RaiseMessage(notice);
                    break;
            }
        }

        void RaiseMessage(Notice notice)
        {
            string type = notice.Json.Text("type");
            // A game that wakes from a pause must not pay out the rewards that piled up.
            if ((type == "score" || type == "feedback") && notice.Replaceable && IsStale(notice.ArrivedAt)) return;
            if (type == "score")
            {
                var score = new Score(notice.Json);
                scoreAt = notice.ArrivedAt;
                if (score.Valid) Attention = score.Attention;
                SetSignal(score.Valid, score.Reason);
                ScoreReceived?.Invoke(score);
            }
            else if (type == "feedback")
            {
                var feedback = new Feedback(notice.Json);
                feedbackAt = notice.ArrivedAt;
                SetFeedback(feedback.Level, feedback.Reward);
                FeedbackReceived?.Invoke(feedback);
            }
            else if (type == "status") StatusReceived?.Invoke(new Status(notice.Json));
            else if (type == "schedule") ScheduleReceived?.Invoke(new Schedule(notice.Json));
            else OtherReceived?.Invoke(type, notice.Text);
        }

        void EndFeedback()
        {
            if (!feedbackAt.HasValue) return;
            feedbackAt = null;
            SetFeedback(0, false);
        }

        void SetFeedback(float level, bool reward)
        {
            bool changed = reward != Reward;
            Level = level;
            Reward = reward;
            LevelChanged?.Invoke(level);
            if (changed) RewardChanged?.Invoke(reward);
        }

        void SetSignal(bool present, string reason)
        {
            if (signal == present) return;
            signal = present;
            if (present) SignalReturned?.Invoke();
            else SignalLost?.Invoke(reason);
        }
    }
}
