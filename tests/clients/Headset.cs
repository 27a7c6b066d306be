// Stands in for a game: takes commands on stdin, and prints each event as a line of tab-separated fields.
// Usage: Headset.exe URL TOKEN SUBJECT TOPIC...
using System;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Runtime.InteropServices;
using System.Text;
using System.Threading;
using Rtattn;

static class Headset
{
    // The truth, which the client never sees.
    [DllImport("lsl")] static extern double lsl_local_clock();

    static readonly Stopwatch Uptime = Stopwatch.StartNew();
    static readonly TextWriter Output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false)) { AutoFlush = true };
    static double origin, trueBefore, trueAfter;
    static Thread mainThread;
    static Client client;

    static void Main(string[] args)
    {
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        commas.NumberFormat.NumberDecimalSeparator = ",";
        commas.NumberFormat.NumberGroupSeparator = ".";
        commas.NumberFormat.NegativeSign = "\u2212";
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = commas;
        mainThread = Thread.CurrentThread;
        origin = lsl_local_clock() + 7 * 3600;

        var commands = new BlockingCollection<string>();
        new Thread(() =>
        {
            var input = new StreamReader(Console.OpenStandardInput(), Encoding.UTF8);
            for (string line; (line = input.ReadLine()) != null;) commands.Add(line);
            commands.CompleteAdding();
        }) { IsBackground = true }.Start();

        using (client = new Client(new ClientOptions { Url = args[0], Token = args[1], Subject = args[2], Topics = args.Skip(3).ToArray(), Clock = DeviceClock }))
        {
            Listen();
            bool moving = false;
            while (!commands.IsCompleted)
            {
                client.Poll();
                if (moving) Move();
                if (!commands.TryTake(out string command, 10)) continue;
                if (command == "move") moving = true;
                else Obey(JsonObject.Parse(command));
            }
        }
    }

    // Seven hours ahead, and running 50 ppm fast. For the game's own stamps, it notes the true time on both sides.
    static double DeviceClock()
    {
        double before, now, after;
        do // again if the process was held up in between, which would blur the truth
        {
            before = lsl_local_clock();
            now = Volatile.Read(ref origin) + 1.00005 * Uptime.Elapsed.TotalSeconds;
            after = lsl_local_clock();
        } while (after - before > 50e-6);
        if (Thread.CurrentThread == mainThread)
        {
            trueBefore = before;
            trueAfter = after;
        }
        return now;
    }

    static void Listen()
    {
        client.Connected += hello => Print("connected", hello.MaySend);
        client.Disconnected += cause => Print("disconnected", cause);
        client.Problem += problem => Print("problem", problem);
        client.ScoreReceived += score => Print("score", score.Valid, score.Seq, score.Time, score.Attention);
        client.FeedbackReceived += feedback => Print("feedback", feedback.Block, feedback.Seq, feedback.Level, feedback.Reward);
        client.StatusReceived += status => Print("status", status.Subject, status.State);
        client.OtherReceived += (type, text) => Print(type, text);
        client.RewardChanged += reward => Print("reward", reward);
        client.SignalLost += reason => Print("signal", false, reason);
        client.SignalReturned += () => Print("signal", true);
    }

    static void Move()
    {
        float sway = (float)(0.1 * Math.Sin(Math.PI * lsl_local_clock()));
        client.SendHead(sway, 1.25f, -1e-5f, 0, 0, 0, 1);
        client.SendHead(float.NaN, 0, 0, 0, 0, 0, 1);
        client.SendGaze(-0.25f, 0, 1, 3.5f);
    }

    static void Obey(JsonObject command)
    {
        foreach (string label in command.Texts("mark"))
        {
            client.Mark(label);
            Print("marked", trueBefore, trueAfter);
        }
        for (int i = 0; i < command.Number("samples"); i++) client.SendPointer(i, -1.2345678e-20f);
        Volatile.Write(ref origin, origin + command.Number("jump"));
        if (command.Flag("report")) Print("report", client.Clock.Offset, client.Clock.RoundTrip, client.Dropped);
        if (command.Number("pause") > 0)
        {
            Thread.Sleep((int)(1000 * command.Number("pause")));
            Print("resumed", lsl_local_clock());
        }
    }

    static void Print(params object[] fields)
    {
        if (Thread.CurrentThread != mainThread) Environment.Exit(3);
        Output.WriteLine(string.Join("\t", fields.Select(field => Convert.ToString(field, CultureInfo.InvariantCulture))));
    }
}
