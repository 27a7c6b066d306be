using System;
using System.Linq;
using System.Threading;

namespace Rtattn
{
    /// <summary>Keeps a conversation with the service going. One thread connects and reads; another, the only one to do so, sends.</summary>
    sealed class Link
    {
        const int Protocol = 1;
        const int RetryMs = 500, RefusedRetryMs = 3000, TickMs = 10, GoodbyeMs = 500;
        const double PingSeconds = 1;
        // The service allows bursts of 600, and what a network stall of 4 s holds back arrives as one.
        const double MessagesPerSecond = 120, Burst = 100;

        public readonly ClockMap Clock = new ClockMap();
        public readonly Inbox Inbox = new Inbox();
        public readonly Outbox Outbox = new Outbox();

        readonly ClientOptions options;
        readonly CancellationTokenSource stop = new CancellationTokenSource();
        readonly AutoResetEvent wake = new AutoResetEvent(false);
        readonly Thread reader;
        volatile bool closing, connected, pingAgain;
        string lastFailure, question;

        sealed class Refusal : Exception
        {
            public Refusal(string message) : base(message) { }
        }

        public Link(ClientOptions options)
        {
            this.options = options;
            reader = new Thread(KeepConnected) { IsBackground = true, Name = "rtattn reader" };
            reader.Start();
        }

        public void Wake() => wake.Set();

        /// <summary>Sends a request that needs no right. It replaces one that still waits.</summary>
        public void Ask(string request)
        {
            Interlocked.Exchange(ref question, request);
            Wake();
        }

        public void Close()
        {
            closing = true;
            Wake();
            if (connected) reader.Join(GoodbyeMs);
            stop.Cancel();
        }

        void KeepConnected()
        {
            while (!closing)
            {
                int pause = RetryMs;
                try
                {
                    using (var wire = new Wire(options.SilenceSeconds, stop.Token)) Converse(wire);
                }
                catch (Refusal refusal)
                {
                    Fail(refusal.Message);
                    pause = RefusedRetryMs;
                }
                catch (Exception error) // an exception that left this thread would end the reconnection for good
                {
                    string cause = error.GetBaseException().Message.TrimEnd('.');
                    if (connected) Inbox.Add(NoticeKind.Disconnected, error is OperationCanceledException ? "The connection broke." : cause + ".");
                    else Fail($"Cannot reach {options.Url} ({cause}). Start `rtattn serve`, or check the address.");
                }
                connected = false;
                Clock.Clear(); // the next service may run on another machine
                if (!closing) stop.Token.WaitHandle.WaitOne(pause);
            }
        }

        void Fail(string why)
        {
            if (why != lastFailure) Inbox.Add(NoticeKind.Problem, lastFailure = why);
        }

        void Converse(Wire wire)
        {
            wire.Open(options.Url);
            wire.Send(Requests.Auth(options.Token));
            JsonObject first = JsonObject.Parse(wire.Receive());
            if (first.Text("type") == "error") throw new Refusal("The service refused the connection. " + first.Text("message"));
            var hello = new Hello(first);
            if (hello.Protocol != Protocol)
                throw new Refusal($"The service speaks protocol {hello.Protocol}, and this package {Protocol}. Update the older one.");
            string subject = SubjectAmong(hello.Subjects);
            wire.Send(Requests.Subscribe(options.Topics.Intersect(hello.Topics).Union(new[] { "feedback" }), subject));

            connected = true;
            lastFailure = null;
            Inbox.Add(NoticeKind.Connected, "", first);
            foreach (string topic in options.Topics.Except(hello.Topics))
                Inbox.Add(NoticeKind.Problem, $"There is no topic \"{topic}\". Choose from {string.Join(", ", hello.Topics)}.");

            var sender = new Thread(() => KeepSending(wire, subject, hello.MaySend)) { IsBackground = true, Name = "rtattn sender" };
            sender.Start();
            try
            {
                while (true) Read(wire.Receive(), subject);
            }
            finally
            {
                wire.Abort();
                sender.Join();
            }
        }

        string SubjectAmong(string[] subjects)
        {
            if (options.Subject == "" && subjects.Length == 1) return subjects[0];
            if (subjects.Contains(options.Subject)) return options.Subject;
            throw new Refusal($"The service has the subjects {string.Join(", ", subjects)}. Set Subject to one of them.");
        }

        void Read(string text, string subject)
        {
            double arrivedAt = options.Clock();
            JsonObject json = JsonObject.Parse(text);
            string type = json.Text("type"), about = json.Text("subject");
            if (type == "pong")
            {
                Clock.Add(json.Number("t"), json.Number("server_t"), arrivedAt);
                pingAgain = !Clock.Ready;
                Wake();
            }
            else if (type == "error") Inbox.Add(NoticeKind.Problem, json.Text("message"));
            else if (type != "subscribed" && (about == "" || about == subject)) Inbox.Add(NoticeKind.Message, text, json);
        }

        void KeepSending(Wire wire, string subject, bool maySend)
        {
            double allowance = Burst, countedAt = ClientOptions.SteadyClock(), pingAt = 0;
            bool warned = false;
            try
            {
                while (!wire.Ended)
                {
                    double now = ClientOptions.SteadyClock(), offset = Clock.Offset;
                    allowance = Math.Min(Burst, allowance + (now - countedAt) * MessagesPerSecond);
                    countedAt = now;
                    if (!maySend && !Outbox.Empty)
                    {
                        Outbox.Discard();
                        if (!warned) Inbox.Add(NoticeKind.Problem, "This token may not send data. Use the upstream token.");
                        warned = true;
                    }
                    if (closing && Outbox.Empty)
                    {
                        wire.SayGoodbye();
                        return;
                    }

                    string message = null;
                    if (allowance >= 1 && (pingAgain || now >= pingAt))
                    {
                        pingAgain = false;
                        pingAt = now + PingSeconds;
                        message = Requests.Ping(options.Clock());
                    }
                    else if (allowance >= 1 && Volatile.Read(ref question) != null) message = Interlocked.Exchange(ref question, null);
                    else if (allowance >= 1 && maySend && !double.IsNaN(offset))
                        message = Outbox.Take(subject, options.Clock(), offset, closing);

                    if (message == null) wake.WaitOne(TickMs);
                    else
                    {
                        allowance--;
                        wire.Send(message);
                    }
                }
            }
            catch (Exception)
            {
                wire.Abort(); // the reader then reports the loss, and reconnects
            }
        }
    }
}
