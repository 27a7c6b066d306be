using System;
using System.Diagnostics;

namespace Rtattn
{
    /// <summary>Read once, when the client is made.</summary>
    public sealed class ClientOptions
    {
        public const string DefaultUrl = "ws://127.0.0.1:8765/v1/ws";

        public string Url = DefaultUrl;
        public string Token = "";
        /// <summary>May be empty where the service has only one.</summary>
        public string Subject = "";
        /// <summary>Topics besides score, status and feedback.</summary>
        public string[] Topics = { };
        /// <summary>The device's clock in seconds, from any origin. It is called from several threads.</summary>
        public Func<double> Clock = SteadyClock;
        /// <summary>The service answers a ping every second, so a longer silence is a dead connection.</summary>
        public double SilenceSeconds = 4;
        /// <summary>Scores and feedback older than this count for nothing. Keep it above the service's hop.</summary>
        public double StaleSeconds = 2;

        internal static double SteadyClock() => Stopwatch.GetTimestamp() / (double)Stopwatch.Frequency;

        internal ClientOptions Checked()
        {
            var copy = (ClientOptions)MemberwiseClone();
            copy.Token = (Token ?? "").Trim();
            copy.Subject = Subject ?? "";
            copy.Topics = (string[])(Topics ?? new string[0]).Clone();
            copy.Clock = Clock ?? SteadyClock;
            if (!Uri.TryCreate(Url, UriKind.Absolute, out Uri address) || (address.Scheme != "ws" && address.Scheme != "wss"))
                throw new ArgumentException($"\"{Url}\" is not a WebSocket address. Write it as {DefaultUrl}.");
            if (address.AbsolutePath == "/") copy.Url = new UriBuilder(address) { Path = "/v1/ws" }.Uri.AbsoluteUri;
            if (!(SilenceSeconds >= 1.5 && SilenceSeconds <= 3600 && StaleSeconds > 0))
                throw new ArgumentException("Set SilenceSeconds between 1.5 and 3600, and StaleSeconds above 0.");
            return copy;
        }
    }
}
