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
    public const string BuiltIn = BuiltInModel.Name;
    public const string Help = "builtin (the default), wavelet, a weights file, or a TorchScript denoiser.";

    private static readonly Lazy<LoadedModel> LoadedBuiltIn = new(() => LoadedModel.From(BuiltInModel.File, null));

    public bool IsWavelet => Name.Equals("wavelet", StringComparison.OrdinalIgnoreCase);

    public bool IsBuiltIn => Name.Equals(BuiltIn, StringComparison.OrdinalIgnoreCase);

    /// <summary>The weights, checked against their architecture.</summary>
    public LoadedModel Load(Func<string, byte[]> readFile, Func<string, string>? nameOf = null)
    {
        if (IsWavelet)
        {
            throw new InputException("wavelet is a formula and has no weights. Name builtin or a weights file.");
        }

        if (IsBuiltIn && Activation is null)
        {
            return LoadedBuiltIn.Value;
        }

        var file = IsBuiltIn ? BuiltInModel.File : readFile(Name);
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
