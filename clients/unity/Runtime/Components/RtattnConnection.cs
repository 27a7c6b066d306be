using System;
using UnityEngine;
using UnityEngine.Events;

namespace Rtattn
{
    /// <summary>Connects while it is enabled, and raises its events on the main thread, before other scripts' Update.</summary>
    [AddComponentMenu("rtattn/Connection"), DefaultExecutionOrder(-100), DisallowMultipleComponent]
    public sealed class RtattnConnection : MonoBehaviour
    {
        [Tooltip("On a headset, use the address of the computer that runs rtattn.")]
        public string url = ClientOptions.DefaultUrl;
        [Tooltip("Empty for a service on this computer. Sending needs the upstream token.")]
        public string token = "";
        [Tooltip("May be empty where the service has only one subject.")]
        public string subject = "";
        [Tooltip("Topics besides score, status and feedback. They arrive in On Message.")]
        public string[] topics = { };
        [Tooltip("The signal counts as lost after this long without a score. Keep it above the service's hop.")]
        public float staleSeconds = 2;

        [Header("Signal")]
        [Tooltip("Each valid score, 0..1, where 0.5 is the baseline.")]
        public UnityEvent<float> onAttention = new UnityEvent<float>();
        public UnityEvent<string> onSignalLost = new UnityEvent<string>();
        public UnityEvent onSignalReturned = new UnityEvent();

        [Header("While a protocol runs")]
        [Tooltip("0..1, and 0.5 at the threshold.")]
        public UnityEvent<float> onLevel = new UnityEvent<float>();
        public UnityEvent onRewardStarted = new UnityEvent();
        public UnityEvent onRewardEnded = new UnityEvent();
        [Tooltip("At the start of each block: baseline, training, rest or done.")]
        public UnityEvent<string> onBlock = new UnityEvent<string>();

        [Header("Connection")]
        public UnityEvent onConnected = new UnityEvent();
        public UnityEvent<string> onDisconnected = new UnityEvent<string>();
        public UnityEvent<string> onProblem = new UnityEvent<string>();
        [Tooltip("The type and JSON text of every other message.")]
        public UnityEvent<string, string> onMessage = new UnityEvent<string, string>();

        Feedback lastFeedback;

        /// <summary>Null while the component is disabled. Each enabling makes a new one.</summary>
        public Client Client { get; private set; }

        /// <summary>Applies changes to the fields.</summary>
        public void Reconnect()
        {
            OnDisable();
            if (isActiveAndEnabled) OnEnable();
        }

        /// <summary>The connection that a sender was given, or else the one on its object or a parent.</summary>
        internal static RtattnConnection For(Component sender, RtattnConnection given)
        {
            RtattnConnection found = given != null ? given : sender.GetComponentInParent<RtattnConnection>();
            if (found == null) Debug.LogError("rtattn: This sender has no connection. Set its Connection field.", sender);
            return found;
        }

        void OnEnable()
        {
            if (Application.platform == RuntimePlatform.WebGLPlayer)
            {
                Report("WebGL is not supported, as it has no sockets or threads. Build for another platform.");
                return;
            }
            try
            {
                Client = new Client(new ClientOptions { Url = url, Token = token, Subject = subject, Topics = topics, StaleSeconds = staleSeconds });
            }
            catch (ArgumentException error)
            {
                Report(error.Message);
                return;
            }
            Client.Connected += hello =>
            {
                lastFeedback = null; // so that the running block is announced again
                onConnected.Invoke();
            };
            Client.Disconnected += onDisconnected.Invoke;
            Client.Problem += Report;
            Client.ScoreReceived += score => { if (score.Valid) onAttention.Invoke(score.Attention); };
            Client.SignalLost += onSignalLost.Invoke;
            Client.SignalReturned += onSignalReturned.Invoke;
            Client.LevelChanged += onLevel.Invoke;
            Client.RewardChanged += reward => (reward ? onRewardStarted : onRewardEnded).Invoke();
            Client.FeedbackReceived += FollowBlocks;
            Client.OtherReceived += onMessage.Invoke;
        }

        void Update() => Client?.Poll();

        void OnDisable()
        {
            if (Client == null) return;
            bool rewarded = Client.Reward, hadSignal = Client.HasSignal;
            Client.Dispose();
            Client = null;
            if (rewarded) onRewardEnded.Invoke();
            if (hadSignal) onSignalLost.Invoke("no connection");
        }

        void FollowBlocks(Feedback feedback)
        {
            bool same = lastFeedback != null && lastFeedback.Block == feedback.Block && lastFeedback.BlockIndex == feedback.BlockIndex;
            lastFeedback = feedback;
            if (!same) onBlock.Invoke(feedback.Block);
        }

        void Report(string problem)
        {
            Debug.LogWarning("rtattn: " + problem, this);
            onProblem.Invoke(problem);
        }
    }
}
