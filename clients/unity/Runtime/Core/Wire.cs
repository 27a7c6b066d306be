using System;
using System.IO;
using System.Net.WebSockets;
using System.Text;
using System.Threading;
using System.Threading.Tasks;

namespace Rtattn
{
    /// <summary>One WebSocket whose every call blocks, and gives up after the same time. One thread may send while another receives.</summary>
    sealed class Wire : IDisposable
    {
        const int MaxMessageBytes = 16 << 20;
        readonly ClientWebSocket socket = new ClientWebSocket();
        readonly CancellationTokenSource ended;
        readonly MemoryStream message = new MemoryStream();
        readonly byte[] buffer = new byte[16 << 10];
        readonly int patienceMs;

        public Wire(double patienceSeconds, CancellationToken stop)
        {
            patienceMs = (int)(1000 * patienceSeconds);
            ended = CancellationTokenSource.CreateLinkedTokenSource(stop);
        }

        public bool Ended => ended.IsCancellationRequested;

        public void Open(string url) => Finish(socket.ConnectAsync(new Uri(url), ended.Token));

        public void Send(string text) =>
            Finish(socket.SendAsync(new ArraySegment<byte>(Encoding.UTF8.GetBytes(text)), WebSocketMessageType.Text, true, ended.Token));

        public void SayGoodbye() => Finish(socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, "", ended.Token));

        public string Receive()
        {
            message.SetLength(0);
            while (true)
            {
                Task<WebSocketReceiveResult> part = socket.ReceiveAsync(new ArraySegment<byte>(buffer), ended.Token);
                Finish(part);
                if (part.Result.MessageType == WebSocketMessageType.Close) throw new IOException("The service closed the connection.");
                message.Write(buffer, 0, part.Result.Count);
                if (message.Length > MaxMessageBytes) throw new IOException("A message is too long.");
                if (part.Result.EndOfMessage) return Encoding.UTF8.GetString(message.GetBuffer(), 0, (int)message.Length);
            }
        }

        /// <summary>Makes the calls that block on other threads throw.</summary>
        public void Abort()
        {
            ended.Cancel();
            socket.Abort();
        }

        public void Dispose()
        {
            Abort();
            socket.Dispose();
            ended.Dispose();
        }

        void Finish(Task task)
        {
            if (!task.Wait(patienceMs, ended.Token)) throw new TimeoutException("The service does not answer.");
        }
    }
}
