using System;
using System.Collections.Generic;
using System.Globalization;
using System.Text;

namespace Rtattn
{
    /// <summary>Parses without reflection, so IL2CPP's code stripping has nothing to break.</summary>
    sealed class JsonReader
    {
        const int MaxDepth = 32;
        readonly string text;
        int at;

        public JsonReader(string text) { this.text = text; }

        public JsonObject ReadDocument()
        {
            JsonObject document = ReadObject(0);
            SkipSpace();
            if (at < text.Length) throw Problem();
            return document;
        }

        object ReadValue(int depth)
        {
            SkipSpace();
            if (depth > MaxDepth || at == text.Length) throw Problem();
            if (text[at] == '{') return ReadObject(depth);
            if (text[at] == '[') return ReadList(depth);
            if (text[at] == '"') return ReadText();
            if (Take("true")) return true;
            if (Take("false")) return false;
            if (Take("null")) return null;
            return ReadNumber();
        }

        JsonObject ReadObject(int depth)
        {
            var fields = new Dictionary<string, object>();
            Expect("{");
            if (Take("}")) return new JsonObject(fields);
            do
            {
                string key = ReadText();
                Expect(":");
                fields[key] = ReadValue(depth + 1);
            } while (Take(","));
            Expect("}");
            return new JsonObject(fields);
        }

        List<object> ReadList(int depth)
        {
            var items = new List<object>();
            Expect("[");
            if (Take("]")) return items;
            do items.Add(ReadValue(depth + 1)); while (Take(","));
            Expect("]");
            return items;
        }

        string ReadText()
        {
            Expect("\"");
            var result = new StringBuilder();
            for (char c = Next(); c != '"'; c = Next()) result.Append(c == '\\' ? ReadEscape() : c);
            return result.ToString();
        }

        char ReadEscape()
        {
            char kind = Next();
            if (kind == 'u')
                return (char)int.Parse($"{Next()}{Next()}{Next()}{Next()}", NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
            int index = "\"\\/bfnrt".IndexOf(kind);
            if (index < 0) throw Problem();
            return "\"\\/\b\f\n\r\t"[index];
        }

        double ReadNumber()
        {
            int start = at;
            while (at < text.Length && "+-.0123456789eE".IndexOf(text[at]) >= 0) at++;
            if (double.TryParse(text.Substring(start, at - start), NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
                return number;
            throw Problem();
        }

        char Next()
        {
            if (at == text.Length) throw Problem();
            return text[at++];
        }

        bool Take(string word)
        {
            SkipSpace();
            if (string.CompareOrdinal(text, at, word, 0, word.Length) != 0) return false;
            at += word.Length;
            return true;
        }

        void Expect(string word)
        {
            if (!Take(word)) throw Problem();
        }

        void SkipSpace()
        {
            while (at < text.Length && char.IsWhiteSpace(text[at])) at++;
        }

        FormatException Problem() => new FormatException($"The message is not JSON, at character {at}.");
    }
}
