using System.Reflection;

namespace Pnp.Restoration;

/// <summary>Finds the class for a part of a problem: the one whose constructor takes the part's record.</summary>
internal static class Mathematics<TMath>
{
    private static readonly Dictionary<Type, ConstructorInfo> Constructors = typeof(TMath)
        .Assembly.GetTypes()
        .Where(type => type.IsSubclassOf(typeof(TMath)))
        .SelectMany(type => type.GetConstructors())
        .Where(constructor => constructor.GetParameters().Length == 1)
        .ToDictionary(constructor => constructor.GetParameters()[0].ParameterType);

    public static TMath Of(object record)
    {
        // A user's own part derives from a record of ours.
        var constructor = Constructors.First(pair => pair.Key.IsInstanceOfType(record)).Value;
        return (TMath)constructor.Invoke(BindingFlags.DoNotWrapExceptions, null, [record], null);
    }
}
