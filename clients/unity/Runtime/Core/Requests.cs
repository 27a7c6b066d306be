using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Text;

namespace Rtattn
{
    /// <summary>What the client sends. Numbers are written alike whatever the device's language.</summary>
    static class Requests
    {
        public static string Auth(string token) => "{\"type\":\"auth\",\"token\":" + Quoted(token) + "}";

        public static string Ping(double time) => "{\"type\":\"ping\",\"t\":" + Written(time) + "}";

        public static string Subscribe(IEnumerable<string> topics, string subject) =>
            "{\"type\":\"subscribe\",\"topics\":" + Listed(topics.Select(Quoted)) + ",\"subjects\":[" + Quoted(subject) + "]}";

        public static string Schedule(string task, int seed, string scene) =>
            "{\"type\":\"schedule\",\"task\":" + Quoted(task) + ",\"seed\":" + Written(seed) + ",\"scene\":" + Quoted(scene) + "}";

        public static string Marker(string subject, double time, string label) =>
            "{\"type\":\"marker\",\"subject\":" + Quoted(subject) + ",\"t\":" + Written(time) + ",\"label\":" + Quoted(label) + "}";

        public static string Samples(string subject, string kind, List<double> times, List<float> values) =>
            "{\"type\":\"samples\",\"subject\":" + Quoted(subject) + ",\"kind\":" + Quoted(kind)
            + ",\"t\":" + Listed(times.Select(Written))
            + ",\"values\":" + Listed(values.Select(value => value.ToString("G9", CultureInfo.InvariantCulture))) + "}";

        public static string Written(double number) => number.ToString("G17", CultureInfo.InvariantCulture);

        static string Listed(IEnumerable<string> items) => "[" + string.Join(",", items) + "]";

        public static string Quoted(string text)
        {
            var result = new StringBuilder("\"");
            foreach (char c in text)
            {
                if (c < ' ' || c == '"' || c == '\\') result.Append("\\u").Append(((int)c).ToString("x4", CultureInfo.InvariantCulture));
                else result.Append(c);
            }
            return result.Append('"').ToString();
        }
    }
}
