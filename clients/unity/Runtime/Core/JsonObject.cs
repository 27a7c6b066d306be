using System;
using System.Collections.Generic;
using System.Linq;

namespace Rtattn
{
    /// <summary>A parsed message. A key that is missing or of another type reads as "", 0, false or empty.</summary>
    public sealed class JsonObject
    {
        readonly Dictionary<string, object> fields;

        internal JsonObject(Dictionary<string, object> fields) { this.fields = fields; }

        /// <exception cref="FormatException">The text is not one JSON object.</exception>
        public static JsonObject Parse(string text) => new JsonReader(text).ReadDocument();

        public string Text(string key) => Field(key) as string ?? "";
        public double Number(string key) => Field(key) as double? ?? 0;
        public bool Flag(string key) => Field(key) as bool? ?? false;
        public string[] Texts(string key) => Items(key).OfType<string>().ToArray();
        public double[] Numbers(string key) => Items(key).OfType<double>().ToArray();
        public JsonObject[] Objects(string key) => Items(key).OfType<JsonObject>().ToArray();

        IEnumerable<object> Items(string key) => Field(key) as List<object> ?? Enumerable.Empty<object>();
        object Field(string key) => fields.TryGetValue(key, out object value) ? value : null;
    }
}
