namespace Pnp.Requests;

/// <summary>Reads an operator of any kind from its options.</summary>
/// <param name="textOf">The value of an option, or null.</param>
internal sealed class OperatorOptions(Func<OptionName, string?> textOf, int scale, InputSet inputs) : IOperatorOptions
{
    public int Scale => scale;

    /// <summary>The kind of this name, or the default. Another kind's option is refused, as it would have no effect.</summary>
    public static OperatorKind KindOf(string? name, Func<OptionName, bool> isGiven)
    {
        var kinds = PartKinds.Operators;
        var kind = name is null ? kinds[0] : UserText.Choice(name, kinds, choice => choice.Name, "operator");
        if (RestoreOptions.OfOperators.Except(kind.Options).FirstOrDefault(isGiven) is { } foreign)
        {
            var owner = kinds.First(other => other.Options.Contains(foreign));
            throw new InputException(
                $"{foreign.Key} belongs to the operator {owner.Name}, and the operator is {kind.Name}. "
                    + "Change the operator, or leave the option out."
            );
        }

        return kind;
    }

    public string? Text(OptionName option) => textOf(option);

    public IReadOnlyList<NamedKernel> Kernels(string spec, Detection cleanup) => inputs.ReadKernels(spec, cleanup);
}
