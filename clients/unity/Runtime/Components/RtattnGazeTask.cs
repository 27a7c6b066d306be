using System;
using UnityEngine;
using UnityEngine.Events;

namespace Rtattn
{
    /// <summary>Runs relax, gaze-selective or gaze-sustained in any scene, on a field ahead of this object.</summary>
    [AddComponentMenu("rtattn/Gaze Task")]
    public sealed class RtattnGazeTask : MonoBehaviour
    {
        [Tooltip("If empty, the one on this object or a parent.")]
        public RtattnConnection connection;
        [Tooltip("relax, gaze-selective, gaze-sustained, or the stem of a file in the service's tasks.files.")]
        public string task = "gaze-selective";
        public int seed;
        [Tooltip("Names the objects in the instructions: bedroom, birthday party, amusement park, forest or gym.")]
        public string scene = "";
        public bool practice = true;
        [Tooltip("The display's, in Hz. A frame that takes 1.5 times as long flags its trial.")]
        public float frameRate = 90;

        [Header("Field, in metres")]
        [Tooltip("If empty, a sphere.")]
        public GameObject targetPrefab;
        [Tooltip("If empty, a cube.")]
        public GameObject distractorPrefab;
        public float distance = 2, width = 1.6f, height = 1.2f;

        [Header("Gaze")]
        [Tooltip("An object that the eye tracker turns to face along the gaze. Gaze is missing while it is inactive.")]
        public Transform gaze;
        [Tooltip("Gaze this near an object's centre hits it.")]
        public float hitDegrees = 5;

        [Header("Events")]
        [Tooltip("Show this text, then call Continue.")]
        public UnityEvent<string> onInstructions = new UnityEvent<string>();
        [Tooltip("Practice is over. Call Continue for the real trials.")]
        public UnityEvent onPractised = new UnityEvent();
        [Tooltip("Practice or the real trials begin: hide the text.")]
        public UnityEvent onStarted = new UnityEvent();
        [Tooltip("True if the task ran to its end.")]
        public UnityEvent<bool> onEnded = new UnityEvent<bool>();
        public UnityEvent<string> onProblem = new UnityEvent<string>();

        GazeTask run;
        Client client;
        GameObject target, distractor;
        bool paused, unfocused;

        /// <summary>Set it to false while the tracker has no eye.</summary>
        public bool GazeValid { get; set; } = true;

        bool Active => run != null && !run.Ended;

        /// <summary>Asks for the schedule, once connected. Does nothing while a task runs.</summary>
        public void Begin()
        {
            if (Active || !isActiveAndEnabled) return;
            connection = RtattnConnection.For(this, connection);
            client = connection != null ? connection.Client : null;
            try
            {
                run = new GazeTask(client, task, seed, scene, frameRate);
            }
            catch (ArgumentException error)
            {
                Report(error.Message);
                return;
            }
            // Made now, because making them at an onset could cost a frame.
            target = Make(targetPrefab, PrimitiveType.Sphere);
            distractor = Make(distractorPrefab, PrimitiveType.Cube);
            run.PhaseChanged += Announce;
            TellHidden();
        }

        public void Continue() => run?.Continue(practice);

        public void Abort()
        {
            if (Active) run.Abort(client.Now);
        }

        // Late, so that the tracker has moved the gaze, and the stamp is near the drawing.
        void LateUpdate()
        {
            if (Active && (connection == null || connection.Client != client)) Abort();
            if (!Active) return;
            run.Frame(client.Now, Hit());
            Stimulus shown = run.Shown;
            if (!Active) return;
            Place(target, shown != null && shown.Target != "", shown?.X ?? 0, shown?.Y ?? 0);
            Place(distractor, shown != null && shown.Distractor != "", shown?.DistractorX ?? 0, shown?.DistractorY ?? 0);
        }

        void OnDisable() => Abort();

        void OnApplicationPause(bool isPaused)
        {
            paused = isPaused;
            TellHidden();
        }

        void OnApplicationFocus(bool hasFocus)
        {
            // On a desktop, the window loses focus whenever the operator uses the monitor, and the headset shows on.
            unfocused = !hasFocus && (Application.isMobilePlatform || !Application.runInBackground);
            TellHidden();
        }

        void TellHidden()
        {
            if (Active) run.SetHidden(paused || unfocused, client.Now);
        }

        Look Hit()
        {
            if (gaze == null || !gaze.gameObject.activeInHierarchy || !GazeValid) return Look.Missing;
            float toTarget = DegreesTo(target), toDistractor = DegreesTo(distractor);
            if (Math.Min(toTarget, toDistractor) > hitDegrees) return Look.Elsewhere;
            return toTarget <= toDistractor ? Look.Target : Look.Distractor;
        }

        float DegreesTo(GameObject thing) =>
            thing.activeInHierarchy ? Vector3.Angle(gaze.forward, thing.transform.position - gaze.position) : float.MaxValue;

        GameObject Make(GameObject prefab, PrimitiveType shape)
        {
            GameObject thing = prefab != null ? Instantiate(prefab) : GameObject.CreatePrimitive(shape);
            if (prefab == null) thing.transform.localScale = new Vector3(0.15f, 0.15f, 0.15f);
            thing.transform.SetParent(transform, false);
            thing.SetActive(false);
            return thing;
        }

        void Place(GameObject thing, bool visible, float x, float y)
        {
            if (visible) thing.transform.localPosition = new Vector3(x * width / 2, y * height / 2, distance);
            thing.SetActive(visible);
        }

        void Announce(TaskPhase phase)
        {
            if (phase == TaskPhase.Instructions) onInstructions.Invoke(run.Schedule.Instructions);
            else if (phase == TaskPhase.Practised) onPractised.Invoke();
            else if (!run.Ended) onStarted.Invoke();
            else
            {
                Destroy(target);
                Destroy(distractor);
                if (run.Problem != "") Report(run.Problem);
                else onEnded.Invoke(phase == TaskPhase.Finished);
            }
        }

        void Report(string problem)
        {
            Debug.LogWarning("rtattn: " + problem, this);
            onProblem.Invoke(problem);
        }
    }
}
