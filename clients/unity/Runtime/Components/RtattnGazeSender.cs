using UnityEngine;

namespace Rtattn
{
    /// <summary>Sends gaze and pupil size: once a frame from `eye`, or whenever an eye tracker's script calls Send.</summary>
    [AddComponentMenu("rtattn/Gaze Sender")]
    public sealed class RtattnGazeSender : MonoBehaviour
    {
        [Tooltip("If empty, the one on this object or a parent.")]
        public RtattnConnection connection;
        [Tooltip("The tracked camera. If empty, the main camera.")]
        public Transform head;
        [Tooltip("An object that the eye tracker turns to face along the gaze. Leave it empty if a script calls Send.")]
        public Transform eye;

        /// <summary>Sent with the direction of `eye`. -1 if unknown.</summary>
        public float PupilMm { get; set; } = -1;
        public bool Blink { get; set; }

        /// <summary>On the main thread. `ageSeconds` is how long ago the tracker took the sample.</summary>
        public void Send(Vector3 worldDirection, float pupilMm = -1, bool blink = false, double ageSeconds = 0)
        {
            if (head == null && Camera.main != null) head = Camera.main.transform;
            Client client = connection != null ? connection.Client : null;
            if (head == null || client == null) return;
            Vector3 direction = head.InverseTransformDirection(worldDirection);
            client.SendGaze(direction.x, direction.y, direction.z, pupilMm, blink, client.Now - ageSeconds);
        }

        void Start() => connection = RtattnConnection.For(this, connection);

        void LateUpdate()
        {
            if (eye != null && eye.gameObject.activeInHierarchy) Send(eye.forward, PupilMm, Blink);
        }
    }
}
