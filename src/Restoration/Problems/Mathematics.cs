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

    public static TMath Of(object record) => (TMath)Constructors[record.GetType()].Invoke([record]);
}
