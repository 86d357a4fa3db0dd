using System.Collections.Concurrent;
using Pnp.Formats;
using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Requests;

/// <param name="FileHash">Of the file as the user has it. <paramref name="Hash"/> is of its safetensors form.</param>
internal sealed record LoadedModel(ModelWeights Weights, byte[] Safetensors, string Hash, string FileHash)
{
    public static LoadedModel From(byte[] file, Activation? activation)
    {
        var weights = WeightsFile.Read(file, activation);
        var safetensors = weights.ToSafetensors();
        return new(weights, safetensors, ContentHash.Of(safetensors), ContentHash.Of(file));
    }
}

/// <summary>What <c>--model</c> and <c>--activation</c> name.</summary>
internal sealed record ModelChoice(string Name, Activation? Activation = null)
{
    public const string BuiltIn = BuiltInModel.ByMethod;
    public const string Help = "builtin (the default), wavelet, a weights file, or a TorchScript denoiser.";

    private static readonly ConcurrentDictionary<BuiltInModel, LoadedModel> LoadedBuiltIn = [];

    public bool IsWavelet => Name.Equals("wavelet", StringComparison.OrdinalIgnoreCase);

    public bool IsBuiltIn => Embedded is not null;

    /// <summary>The built-in weights that the name stands for, if it names any.</summary>
    public BuiltInModel? Embedded =>
        Name.Equals(BuiltIn, StringComparison.OrdinalIgnoreCase)
            ? SuitedToMethod
            : BuiltInModel.All.FirstOrDefault(model => Name.Equals(model.Name, StringComparison.OrdinalIgnoreCase));

    private BuiltInModel SuitedToMethod { get; init; } = BuiltInModel.ForPaper;

    /// <summary>With <c>builtin</c> standing for the weights that suit these options' method.</summary>
    public ModelChoice For(SolverOptions options) =>
        IsBuiltIn ? this with { SuitedToMethod = BuiltInModel.For(options) } : this;

    /// <summary>The weights, checked against their architecture.</summary>
    public LoadedModel Load(Func<string, byte[]> readFile, Func<string, string>? nameOf = null)
    {
        if (IsWavelet)
        {
            throw new InputException("wavelet is a formula and has no weights. Name builtin or a weights file.");
        }

        if (Embedded is { } embedded && Activation is null)
        {
            return LoadedBuiltIn.GetOrAdd(embedded, model => LoadedModel.From(model.File, null));
        }

        var file = Embedded?.File ?? readFile(Name);
        return InputException.At(IsBuiltIn || nameOf is null ? Name : nameOf(Name), () =>
        {
            if (ScriptFile.Matches(file))
            {
                throw new InputException(
                    "This is TorchScript, which pnp can restore with but cannot inspect, convert or train. "
                        + "Name a weights file."
                );
            }

            var model = LoadedModel.From(file, Activation);
            TorchRuntime.UseThreads(1);
            NetworkDenoiser.Load(model.Weights, torch.CPU).Dispose();
            return model;
        });
    }
}
