using System.Collections.Generic;

namespace Rtattn
{
    enum NoticeKind { Connected, Disconnected, Problem, Message }

    /// <summary>Something that the network thread has to tell the thread that polls.</summary>
    sealed class Notice
    {
        public readonly double ArrivedAt = ClientOptions.SteadyClock();
        public NoticeKind Kind;
        public string Text;
        public JsonObject Json;

        /// <summary>Whether a later message makes up for its loss.</summary>
        public bool Replaceable;
    }

    /// <summary>A queue that stays small while a paused game does not poll.</summary>
    sealed class Inbox
    {
        const int Capacity = 512;
        readonly LinkedList<Notice> notices = new LinkedList<Notice>();

        public int Count { get { lock (notices) return notices.Count; } }

        public void Add(NoticeKind kind, string text, JsonObject json = null)
        {
            var notice = new Notice { Kind = kind, Text = text, Json = json };
            notice.Replaceable = kind == NoticeKind.Message && json.Text("type") != "marker" && json.Text("type") != "schedule"
                && json.Text("block") != "done";
            lock (notices)
            {
                if (notices.Count == Capacity)
                {
                    LinkedListNode<Notice> oldest = notices.First;
                    while (oldest != null && !oldest.Value.Replaceable) oldest = oldest.Next;
                    notices.Remove(oldest ?? notices.First);
                }
                notices.AddLast(notice);
            }
        }

        public Notice Take()
        {
            lock (notices)
            {
                Notice first = notices.First?.Value;
                if (first != null) notices.RemoveFirst();
                return first;
            }
        }
    }
}
