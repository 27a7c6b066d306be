using UnityEngine;

namespace Rtattn
{
    /// <summary>Sends markers. Any UnityEvent can call its methods.</summary>
    [AddComponentMenu("rtattn/Marker Sender")]
    public sealed class RtattnMarkerSender : MonoBehaviour
    {
        [Tooltip("If empty, the one on this object or a parent.")]
        public RtattnConnection connection;
        [Tooltip("From a script's Update to light on the display, in milliseconds. Measure it with a photodiode.")]
        public float displayDelayMs;

        /// <summary>Marks this moment, as for a response.</summary>
        public void Mark(string label) => Send(label, 0);

        /// <summary>Marks the moment at which this frame will be seen, as for a stimulus.</summary>
        public void MarkShown(string label) => Send(label, displayDelayMs / 1000.0);

        void Send(string label, double delay)
        {
            // Not in Start, because another script's Start may mark first.
            connection = RtattnConnection.For(this, connection);
            Client client = connection != null ? connection.Client : null;
            if (client != null) client.Mark(label, client.Now + delay);
            else Debug.LogWarning($"rtattn: The marker \"{label}\" was not sent. Enable the connection first.", this);
        }
    }
}
