using UnityEngine;

namespace Rtattn
{
    /// <summary>Sends the head's pose once a frame.</summary>
    [AddComponentMenu("rtattn/Head Sender")]
    public sealed class RtattnHeadSender : MonoBehaviour
    {
        [Tooltip("If empty, the one on this object or a parent.")]
        public RtattnConnection connection;
        [Tooltip("The tracked camera. If empty, the main camera.")]
        public Transform head;

        void Start() => connection = RtattnConnection.For(this, connection);

        void LateUpdate()
        {
            if (head == null && Camera.main != null) head = Camera.main.transform;
            if (head == null || connection == null) return;
            // Relative to the rig, so that a teleport or a ride does not count as the wearer's movement.
            Vector3 p = head.localPosition;
            Quaternion q = head.localRotation;
            connection.Client?.SendHead(p.x, p.y, p.z, q.x, q.y, q.z, q.w);
        }
    }
}
