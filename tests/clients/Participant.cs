// Plays GazeTask from a script on a 100 Hz display. Frames are stamped on their grid, so a busy machine drops none.
using System;
using System.Globalization;
using System.Linq;
using System.Runtime.InteropServices;
using System.Threading;
using Rtattn;

static class Participant
{
    const double Rate = 100, ClockAhead = 1000;

    [DllImport("lsl")] static extern double lsl_local_clock();

    static void Say(params object[] fields) => Console.WriteLine(string.Join("\t", fields));

    static void Main(string[] args)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        using (var client = new Client(new ClientOptions { Url = args[0], Token = args[1], Clock = () => lsl_local_clock() + ClockAhead }))
        {
            while (!client.IsConnected || !client.Clock.Ready) { client.Poll(); Thread.Sleep(5); }
            for (string line; (line = Console.ReadLine()) != null;)
                try { Play(client, JsonObject.Parse(line)); }
                catch (ArgumentException error) { Say("ended", "Refused", error.Message); }
        }
    }

    // A trial's script gives ranges of frames from its onset, as [first, beyond].
    static void Play(Client client, JsonObject script)
    {
        var task = new GazeTask(client, script.Text("task"), 7, script.Text("scene"), Rate);
        task.PhaseChanged += phase => Say("phase", phase);
        JsonObject[] trials = script.Objects("trials");
        JsonObject act = JsonObject.Parse("{}");
        Stimulus last = null;
        double start = client.Now;
        int onset = 0, count = 0;
        for (int frame = 0; !task.Ended; frame++)
        {
            double now = start + frame / Rate;
            while (client.Now < now) Thread.Sleep(1);
            Func<string, bool> during = key => act.Numbers(key).Any() && frame - onset >= act.Numbers(key)[0] && frame - onset < act.Numbers(key)[1];
            if (during("skip")) continue;
            client.Poll();
            if (task.Phase == TaskPhase.Instructions) Say("instructions", task.Schedule.Instructions.Replace('\n', ' '));
            task.Continue();
            task.SetHidden(during("hidden"), now);
            if (during("abort")) task.Abort(now);
            task.Frame(now, during("target") ? Look.Target : during("distractor") ? Look.Distractor : during("missing") ? Look.Missing : Look.Elsewhere);
            if (task.Shown == null || task.Shown == last) continue;
            last = task.Shown;
            onset = frame;
            act = trials[count++];
            Say("shown", task.Phase, now - ClockAhead, last.X, last.Y, last.DistractorX, last.DistractorY);
        }
        Say("ended", task.Phase, task.Problem);
    }
}
