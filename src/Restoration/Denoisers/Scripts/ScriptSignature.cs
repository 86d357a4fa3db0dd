using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Pnp.Restoration;

/// <summary>How a scripted denoiser takes the noise level.</summary>
internal enum SigmaForm
{
    None,
    Tensor,
    Number,
}

internal static partial class ScriptSignature
{
    private const string Remedy =
        "Script an nn.Module whose forward takes an image, and perhaps sigma as a float or a tensor, and returns a tensor.";

    /// <exception cref="InputException">The module is not called as a denoiser is.</exception>
    public static SigmaForm Of(jit.ScriptModule module)
    {
        var declaration = Declaration().Match(ComplaintAboutNoArguments(module));
        if (!declaration.Success)
        {
            throw new InputException($"The TorchScript model has no forward method that needs an image. {Remedy}");
        }

        // The first is the module itself.
        string[] parameters = [.. Separator().Split(declaration.Groups["parameters"].Value).Skip(1)];
        var result = declaration.Groups["result"].Value;
        var form = parameters is [_, var second, ..] ? FormOf(second) : SigmaForm.None;
        var fits =
            parameters is [var image, ..]
            && FormOf(image) == SigmaForm.Tensor
            && parameters.Skip(2).All(HasDefault)
            && result == "Tensor";
        return fits && form is { } known
            ? known
            : throw new InputException(
                $"The TorchScript model is forward({string.Join(", ", parameters)}) -> {result}. {Remedy}"
            );
    }

    private static bool HasDefault(string parameter) => parameter.Contains('=', StringComparison.Ordinal);

    /// <summary>Null for a parameter that needs a value which we cannot give.</summary>
    private static SigmaForm? FormOf(string parameter)
    {
        var type = parameter[..Math.Max(0, parameter.LastIndexOf(' '))];
        var choices = type.Split('(', ')', ',', ' ', '?');
        return (choices.Contains("Tensor"), choices.Contains("float"), HasDefault(parameter)) switch
        {
            (true, _, _) => SigmaForm.Tensor,
            (_, true, _) => SigmaForm.Number,
            (_, _, true) => SigmaForm.None,
            _ => null,
        };
    }

    /// <summary>TorchSharp cannot read a method's schema, but libtorch quotes it when it refuses a call.</summary>
    private static string ComplaintAboutNoArguments(jit.ScriptModule module)
    {
        try
        {
            using var scope = NewDisposeScope();
            module.forward();
            return "";
        }
        catch (ExternalException error)
        {
            return error.Message;
        }
    }

    [GeneratedRegex(@"Declaration: forward\((?<parameters>.*)\) -> (?<result>[^\r\n]*)")]
    private static partial Regex Declaration();

    /// <summary>A comma that is not within brackets, as that of <c>Union(Tensor, float)</c> is.</summary>
    [GeneratedRegex(@", (?![^(\[]*[)\]])")]
    private static partial Regex Separator();
}
