using System.CommandLine;
using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Client;

internal sealed class ModelCommand : Command
{
    private const int ProbeCrop = 128;

    private static readonly double[] PaperNoiseLevels = [2.55, 7.65, 12.75];

    private readonly Argument<string> model = new("MODEL")
    {
        Description = "builtin, or a .safetensors, .ckpt or .pth file.",
    };
    private readonly Option<Activation?> activation = Flag.Activation();
    private readonly Option<string?> image = Flag.Text(
        "--image",
        "FILE",
        "Estimate L at the centre of this image. Default: a synthetic one."
    );
    private readonly Option<string> output = Flag.Output("FILE", "The safetensors file to write.");

    public ModelCommand()
        : base("model", "Inspects and converts denoisers.\nExample: pnp model inspect builtin")
    {
        var inspect = new Command(
            "inspect",
            "Prints a model's architecture, defaults and Lipschitz constant.\nExample: pnp model inspect Prox-DRUNet.ckpt"
        )
        {
            model,
            activation,
            image,
        };
        var convert = new Command(
            "convert",
            "Writes a checkpoint as safetensors.\nExample: pnp model convert Prox-DRUNet.ckpt -o prox.safetensors"
        )
        {
            model,
            activation,
            output,
        };
        inspect.SetAction((parsed, cancellation) => Task.Run(() => Inspect(parsed, cancellation), cancellation));
        convert.SetAction(Convert);
        Add(inspect);
        Add(convert);
    }

    private ModelChoice Choice(ParseResult parsed) => new(parsed.GetRequiredValue(model), parsed.GetValue(activation));

    private void Convert(ParseResult parsed)
    {
        var choice = Choice(parsed);
        var path = parsed.GetRequiredValue(output);
        if (RealPath.Of(path) == RealPath.Of(choice.Name))
        {
            throw OutputPath.WouldOverwrite(path);
        }

        var weights = choice.Load(file => InputFile.Read(file)).Weights;
        AtomicFile.Write(path, weights.ToSafetensors());
        Console.WriteLine(Messages.Printable($"{path}: {weights.ParameterCount:N0} parameters"));
    }

    private void Inspect(ParseResult parsed, CancellationToken cancellation)
    {
        var (weights, file, _, fileHash) = Choice(parsed).Load(path => InputFile.Read(path));
        var probe = parsed.GetValue(image) is { } path
            ? InputFile.ReadImage(path).CentreCrop(ProbeCrop)
            : Lipschitz.Probe();
        TorchRuntime.UseThreads(Environment.ProcessorCount);
        var network = NetworkDenoiser.LoadNetwork(weights, torch.CPU);
        using var denoiser = new NetworkDenoiser(network, weights.Kind);
        Console.WriteLine(
            $"""
            Architecture  {Json.Name(weights.Architecture)}, widths {string.Join(
                '/',
                network.Widths
            )}, {network.Blocks} block(s) a stage, {(network.Channels == 1 ? "grey" : "colour")}
            Activation    {Json.Name(weights.Activation)}
            Kind          {Json.Name(weights.Kind)}
            Size          {weights.ParameterCount:N0} parameters, {file.Length / 1e6:F2} MB
            SHA-256       {fileHash}
            """
        );
        if (weights.Kind == DenoiserKind.Direct)
        {
            Console.WriteLine(
                "Defaults      dpir: σ_d falls from 49 to σ over 8 iterations, or 24 for super-resolution"
            );
            Console.WriteLine(
                "Lipschitz     not defined: a direct denoiser has no potential g_σ, so lbfgs and minfbe cannot use it"
            );
            return;
        }

        Console.WriteLine(
            $"Defaults      {(weights.Defaults is null ? "the paper's tables for Prox-DRUNet" : "the model's own")}; for a wide blur and lbfgs:"
        );
        TextTable.Print(
            ["σ", "α", "λ", "γ", "σ_d", "Lipschitz L", "αL", "αL < 1"],
            PaperNoiseLevels.Select(noise =>
            {
                cancellation.ThrowIfCancellationRequested();
                var defaults = Model.From(weights).Defaults.Resolve(new() { Method = Method.Lbfgs }, new(noise, 1, 1));
                var constant = Lipschitz.Estimate(denoiser, probe, defaults.DenoiserNoise, torch.CPU);
                return new[]
                {
                    $"{noise}",
                    $"{defaults.Alpha:F2}",
                    $"{defaults.Lambda:F2}",
                    $"{defaults.Gamma:F2}",
                    $"{defaults.DenoiserNoise:F2}",
                    $"{constant:F2}",
                    $"{defaults.Alpha * constant:F2}",
                    defaults.Alpha * constant < 1 ? "yes" : "no",
                };
            }),
            numbersFrom: 0
        );
        Console.WriteLine(
            "L is the Lipschitz constant of ∇g_σ, by power iteration at one noisy image. It can be larger at others."
        );
    }
}
