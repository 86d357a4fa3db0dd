namespace Pnp;

/// <summary>
/// The one registration of each operator and data term. It gives the part its flags, API fields, sweep keys, checks
/// and stored form.
/// </summary>
internal static class PartKinds
{
    /// <summary>The JSON property that holds a kind's name.</summary>
    public const string Property = "kind";

    /// <summary>The first is the default.</summary>
    public static IReadOnlyList<OperatorKind> Operators { get; } = [Blur.Kind, Mri.Kind, Ct.Kind];

    /// <summary>Where several would apply to a picture by themselves, the first does.</summary>
    public static IReadOnlyList<DataTermKind> DataTerms { get; } = [Camera.Kind, Photons.Kind];

    public static IEnumerable<PartKind> All => [.. Operators, BlindBlur.Kind, .. DataTerms];

    public static bool IsUsersOwn(object part) => !All.Any(kind => kind.Record == part.GetType());
}

/// <param name="Name">In flags and in stored state, so it never changes.</param>
internal record PartKind(string Name, Type Record);

/// <param name="Read">Gives several operators where one file holds several.</param>
internal sealed record OperatorKind(
    string Name,
    Type Record,
    IReadOnlyList<OptionName> Options,
    Func<IOperatorOptions, IReadOnlyList<NamedOperator>> Read
) : PartKind(Name, Record);

/// <param name="Automatic">The data term with none of its options given.</param>
internal sealed record DataTermKind(string Name, DataTerm Automatic, IReadOnlyList<SettingOption> Options)
    : PartKind(Name, Automatic.GetType());

internal sealed record NamedKernel(string Name, Kernel Kernel);

internal sealed record NamedPicture(string Name, Picture Picture);

internal sealed record NamedNumbers(string Name, double[] Values);

/// <summary>An operator's options as the user gave them, and readers for the files that they name.</summary>
internal interface IOperatorOptions
{
    int Scale { get; }

    /// <summary>Null if the option is not given.</summary>
    string? Text(OptionName option);

    IReadOnlyList<NamedKernel> Kernels(string spec, Detection cleanup);

    NamedPicture Picture(string file);

    NamedNumbers Numbers(string file);
}
