namespace Pnp;

/// <summary>Weights that are embedded in the program. There are two sets, since only the paper's methods need αL &lt; 1.</summary>
internal sealed class BuiltInModel
{
    /// <summary>Stands for the set that suits the method.</summary>
    public const string ByMethod = "builtin";

    private readonly Lazy<byte[]> content;

    private BuiltInModel(string name, string resource)
    {
        Name = name;
        content = new(() => Embedded.Read(typeof(BuiltInModel).Assembly, resource));
    }

    public static BuiltInModel ForPaper { get; } = new("builtin-paper", "builtin.safetensors");

    public static BuiltInModel ForGsLbfgs { get; } = new("builtin-gs", "builtin-gs.safetensors");

    public static IReadOnlyList<BuiltInModel> All { get; } = [ForPaper, ForGsLbfgs];

    public string Name { get; }

    public byte[] File => content.Value;

    public static BuiltInModel For(SolverOptions options) =>
        options.WithMethodChosen(isOwnModel: true).Method == Method.GsLbfgs ? ForGsLbfgs : ForPaper;
}
