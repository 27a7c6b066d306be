// The signatures of the Unity API that the package uses, and none of its behaviour. It is only compiled against.
using System;

namespace UnityEngine
{
    public class Object
    {
        public static void Destroy(Object target) { }
        public static T Instantiate<T>(T original) where T : Object => original;
    }
    public class Component : Object
    {
        public Transform transform { get; }
        public GameObject gameObject { get; }
        public T GetComponent<T>() => default(T);
        public T GetComponentInParent<T>() => default(T);
    }
    public class Behaviour : Component { public bool isActiveAndEnabled { get; } }
    public class MonoBehaviour : Behaviour { }
    public sealed class Camera : Behaviour { public static Camera main { get; } }
    public class Renderer : Component { public Material material { get; set; } }
    public class Material : Object { public Color color { get; set; } }
    public class Transform : Component
    {
        public Vector3 position { get; set; }
        public Vector3 localScale { get; set; }
        public Vector3 localPosition { get; set; }
        public Quaternion localRotation { get; set; }
        public Vector3 forward { get; set; }
        public Vector3 InverseTransformDirection(Vector3 direction) => direction;
        public void SetParent(Transform parent, bool worldPositionStays) { }
    }
    public sealed class GameObject : Object
    {
        public Transform transform { get; }
        public bool activeInHierarchy { get; }
        public T GetComponent<T>() => default(T);
        public void SetActive(bool value) { }
        public static GameObject CreatePrimitive(PrimitiveType type) => null;
    }

    public struct Vector3
    {
        public float x, y, z;
        public Vector3(float x, float y, float z) { this.x = x; this.y = y; this.z = z; }
        public static float Angle(Vector3 from, Vector3 to) => 0;
        public static Vector3 operator -(Vector3 a, Vector3 b) => a;
    }
    public struct Quaternion { public float x, y, z, w; }
    public struct Color { public Color(float r, float g, float b) { } }
    public struct Mathf { public static float SmoothDamp(float current, float target, ref float currentVelocity, float smoothTime) => 0; }

    public enum PrimitiveType { Sphere, Cube }
    public enum RuntimePlatform { WebGLPlayer }
    public class Application
    {
        public static RuntimePlatform platform { get; }
        public static bool isMobilePlatform { get; }
        public static bool runInBackground { get; set; }
    }
    public class GUILayout { public static void Label(string text) { } }
    public class Debug
    {
        public static void LogWarning(object message, Object context) { }
        public static void LogError(object message, Object context) { }
    }

    [AttributeUsage(AttributeTargets.Field)] public class TooltipAttribute : Attribute { public TooltipAttribute(string tooltip) { } }
    [AttributeUsage(AttributeTargets.Field)] public class HeaderAttribute : Attribute { public HeaderAttribute(string header) { } }
    [AttributeUsage(AttributeTargets.Class)] public sealed class AddComponentMenu : Attribute { public AddComponentMenu(string menuName) { } }
    [AttributeUsage(AttributeTargets.Class)] public class DefaultExecutionOrder : Attribute { public DefaultExecutionOrder(int order) { } }
    [AttributeUsage(AttributeTargets.Class)] public sealed class DisallowMultipleComponent : Attribute { }
    [AttributeUsage(AttributeTargets.Class)] public sealed class RequireComponent : Attribute { public RequireComponent(Type first, Type second) { } }
}

namespace UnityEngine.Events
{
    public delegate void UnityAction();
    public delegate void UnityAction<T0>(T0 first);

    public class UnityEvent
    {
        public void AddListener(UnityAction call) { }
        public void Invoke() { }
    }
    public class UnityEvent<T0>
    {
        public void AddListener(UnityAction<T0> call) { }
        public void Invoke(T0 first) { }
    }
    public class UnityEvent<T0, T1> { public void Invoke(T0 first, T1 second) { } }
}
