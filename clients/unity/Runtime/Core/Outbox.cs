using System;
using System.Collections.Generic;
using System.Threading;

namespace Rtattn
{
    /// <summary>Samples and markers that wait to be sent. They keep their device time until then, so they can wait for a connection.</summary>
    sealed class Outbox
    {
        const int Capacity = 4096;
        // 256 head samples take at most 36 kB of the 64 kB that the service allows.
        const int BatchSamples = 256;
        const double BatchSeconds = 0.05;
        // The service refuses a time that is 60 s off its own.
        const double MaxAge = 55;
        const string MarkerKind = "marker";

        struct Item
        {
            public double Time;
            public float[] Values;
            public string Label;
        }

        sealed class Lane
        {
            public readonly Queue<Item> Items = new Queue<Item>();
            public string Kind;
            public double DueAt;
        }

        // Markers come last, so that a flood of them cannot hold up the samples.
        readonly Lane[] lanes = Array.ConvertAll(new[] { "head", "gaze", "pointer", MarkerKind }, kind => new Lane { Kind = kind });
        long dropped;

        public long Dropped => Interlocked.Read(ref dropped);
        public bool Empty { get { lock (lanes) return Array.TrueForAll(lanes, lane => lane.Items.Count == 0); } }

        public void AddMarker(double time, string label) => Add(MarkerKind, new Item { Time = time, Label = label });

        public void AddSample(string kind, double time, params float[] values)
        {
            // One NaN would make the service refuse the whole batch.
            if (Array.TrueForAll(values, value => Math.Abs(value) <= 1e9f)) Add(kind, new Item { Time = time, Values = values });
            else Interlocked.Increment(ref dropped);
        }

        public void Discard()
        {
            lock (lanes)
                foreach (Lane lane in lanes)
                {
                    Interlocked.Add(ref dropped, lane.Items.Count);
                    lane.Items.Clear();
                }
        }

        /// <summary>The next message that is due, or null. `now` is device time.</summary>
        public string Take(string subject, double now, double offset, bool flushing)
        {
            double steady = ClientOptions.SteadyClock();
            foreach (Lane lane in lanes)
            {
                if (steady < lane.DueAt && !flushing) continue;
                List<Item> items = TakeFresh(lane, lane.Kind == MarkerKind ? 1 : BatchSamples, now);
                if (items == null) continue;
                if (lane.Kind == MarkerKind) return Requests.Marker(subject, items[0].Time + offset, items[0].Label);
                lane.DueAt = steady + BatchSeconds;
                var values = new List<float>();
                foreach (Item item in items) values.AddRange(item.Values);
                return Requests.Samples(subject, lane.Kind, items.ConvertAll(item => item.Time + offset), values);
            }
            return null;
        }

        List<Item> TakeFresh(Lane lane, int most, double now)
        {
            List<Item> items = null;
            lock (lanes)
                while (lane.Items.Count > 0 && (items == null || items.Count < most))
                {
                    Item item = lane.Items.Dequeue();
                    if (Math.Abs(now - item.Time) < MaxAge) (items = items ?? new List<Item>()).Add(item);
                    else Interlocked.Increment(ref dropped);
                }
            return items;
        }

        void Add(string kind, Item item)
        {
            lock (lanes)
            {
                Queue<Item> items = Array.Find(lanes, lane => lane.Kind == kind).Items;
                if (items.Count == Capacity)
                {
                    items.Dequeue();
                    Interlocked.Increment(ref dropped);
                }
                items.Enqueue(item);
            }
        }
    }
}
