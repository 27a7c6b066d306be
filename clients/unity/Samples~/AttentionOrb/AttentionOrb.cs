using UnityEngine;

namespace Rtattn.Samples
{
    /// <summary>
    /// An orb that rises with attention, or with the feedback level during a protocol. It is gold on reward and grey without a signal.
    /// Add it to an empty object in front of the camera, run `rtattn demo`, and press Play.
    /// </summary>
    [RequireComponent(typeof(RtattnConnection), typeof(RtattnMarkerSender))]
    public sealed class AttentionOrb : MonoBehaviour
    {
        static readonly Color Calm = new Color(0.2f, 0.5f, 0.9f), Gold = new Color(1f, 0.75f, 0.1f), Grey = new Color(0.4f, 0.4f, 0.4f);

        public float heightMetres = 3;
        public float glideSeconds = 0.3f;

        RtattnConnection connection;
        Transform orb;
        Material material;
        string hint = "Waiting for rtattn", problem = "";
        float height, speed;
        bool training;

        void Awake()
        {
            GameObject sphere = GameObject.CreatePrimitive(PrimitiveType.Sphere);
            orb = sphere.transform;
            orb.SetParent(transform, false);
            material = sphere.GetComponent<Renderer>().material;

            connection = GetComponent<RtattnConnection>();
            connection.onSignalLost.AddListener(reason => hint = "Paused: " + reason);
            connection.onSignalReturned.AddListener(() => hint = "");
            connection.onProblem.AddListener(text => problem = text);
            connection.onConnected.AddListener(() => problem = "");
            connection.onBlock.AddListener(block => training = block == "training");
            connection.onDisconnected.AddListener(cause => training = false);
            connection.onRewardStarted.AddListener(() => GetComponent<RtattnMarkerSender>().MarkShown("orb/gold"));
        }

        void Update()
        {
            Client client = connection.Client;
            bool live = client != null && client.HasSignal;
            if (live) height = Mathf.SmoothDamp(height, training ? client.Level : client.Attention, ref speed, glideSeconds);
            orb.localPosition = new Vector3(0, height * heightMetres, 0);
            material.color = !live ? Grey : client.Reward ? Gold : Calm;
        }

        void OnGUI() => GUILayout.Label(hint + "\n" + problem);

        void OnDestroy() => Destroy(material);
    }
}
