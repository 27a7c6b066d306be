using System;
using System.Collections.Generic;

namespace Rtattn
{
    /// <summary>Maps the device's clock onto LSL time, from the recent ping with the smallest possible error.</summary>
    public sealed class ClockMap
    {
        const int FirstPings = 16, KeptPings = 32;
        // Two quartz clocks part by less than this, so an old ping is worth less than a new one.
        const double MaxDrift = 100e-6;

        struct Ping
        {
            public double Time, Offset, RoundTrip;
            public double ErrorAt(double now) => RoundTrip / 2 + MaxDrift * Math.Abs(now - Time);
        }

        readonly Queue<Ping> pings = new Queue<Ping>();
        Ping best;

        /// <summary>Whether enough pings were answered on this connection.</summary>
        public bool Ready { get { lock (pings) return pings.Count >= FirstPings; } }

        /// <summary>LSL time minus device time, in seconds. NaN until Ready.</summary>
        public double Offset { get { lock (pings) return Ready ? best.Offset : double.NaN; } }

        /// <summary>Of the ping in use, in seconds. Half of it bounds the error of Offset. NaN until Ready.</summary>
        public double RoundTrip { get { lock (pings) return Ready ? best.RoundTrip : double.NaN; } }

        public double ToLsl(double deviceTime) => deviceTime + Offset;
        public double ToDevice(double lslTime) => lslTime - Offset;

        internal void Clear()
        {
            lock (pings) pings.Clear();
        }

        internal void Add(double sent, double lslTime, double received)
        {
            if (!(received >= sent)) return;
            var ping = new Ping { Time = received, Offset = lslTime - (sent + received) / 2, RoundTrip = received - sent };
            lock (pings)
            {
                // No delay explains such a difference: a clock has jumped, as a headset's does when it sleeps.
                bool jumped = Math.Abs(ping.Offset - best.Offset) > ping.ErrorAt(received) + best.ErrorAt(received) + 0.001;
                if (jumped) pings.Clear();
                if (pings.Count == KeptPings) pings.Dequeue();
                pings.Enqueue(ping);
                best = ping;
                foreach (Ping other in pings)
                    if (other.ErrorAt(received) < best.ErrorAt(received)) best = other;
            }
        }
    }
}
