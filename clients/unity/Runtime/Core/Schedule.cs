using System;

namespace Rtattn
{
    /// <summary>One stimulus. Times are in seconds. Places run from -1 (left, bottom) to 1 across the field.</summary>
    public sealed class Stimulus
    {
        public readonly int Trial;
        /// <summary>`Window` runs to the next onset.</summary>
        public readonly double Duration, Window;
        /// <summary>The objects' names; empty where there is none.</summary>
        public readonly string Target, Distractor;
        public readonly float X, Y, DistractorX, DistractorY;
        public readonly string Marker;

        internal Stimulus(JsonObject json)
        {
            Trial = (int)json.Number("trial");
            Duration = json.Number("duration");
            Window = json.Number("window");
            Target = json.Text("stimulus");
            Distractor = json.Text("distractor");
            X = (float)json.Number("x");
            Y = (float)json.Number("y");
            DistractorX = (float)json.Number("distractor_x");
            DistractorY = (float)json.Number("distractor_y");
            Marker = json.Text("marker");
        }
    }

    /// <summary>A task's schedule, as the service made it from a seed.</summary>
    public sealed class Schedule
    {
        public readonly string Kind, Title, Instructions, Scene, StartMarker, EndMarker;
        public readonly Stimulus[] Practice, Stimuli;

        internal Schedule(JsonObject json)
        {
            Kind = json.Text("task");
            Title = json.Text("title");
            Instructions = json.Text("instructions");
            Scene = json.Text("scene");
            StartMarker = json.Text("start_marker");
            EndMarker = json.Text("end_marker");
            Practice = Array.ConvertAll(json.Objects("practice"), one => new Stimulus(one));
            Stimuli = Array.ConvertAll(json.Objects("stimuli"), one => new Stimulus(one));
        }
    }
}
