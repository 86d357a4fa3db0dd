using System.Text;
using Pnp.Formats;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>A field of the form that made a restoration.</summary>
/// <param name="Value">What to send to have it again. For a file, that is a reference to the restoration's own.</param>
/// <param name="FileName">Null unless the value stands for a file.</param>
internal sealed record SettingResource(string Key, string Value, string? FileName = null);

/// <summary>An input of an earlier restoration.</summary>
/// <param name="Key">The field that it was given as.</param>
internal sealed record EarlierFile(string Key, string Name, string Hash);

/// <summary>The settings and files of the caller's restorations, in the form in which a new request takes them.</summary>
internal sealed class EarlierSettings(TenantJobs jobs, TenantFiles files)
{
    private const string ReferencePrefix = "restorations/";

    /// <summary>Whether it is meant as <c>restorations/ID/FIELD</c>.</summary>
    public static bool IsReference(string text) => text.StartsWith(ReferencePrefix, StringComparison.Ordinal);

    public async Task<IReadOnlyList<SettingResource>> Of(string id)
    {
        var definition = await Definition(id);
        var variant = definition.Variants[0];
        var fields = await FieldsOf(definition.Kernels[0].Hash);
        List<SettingResource> settings =
        [
            .. FilesOf(definition, fields)
                .Select(file => new SettingResource(file.Key, $"{ReferencePrefix}{id}/{file.Key}", file.Name)),
            .. fields
                ?.Where(field => field.Text is not null)
                .Select(field => new SettingResource(field.Option.Key, field.Text!))
                ?? [],
        ];
        if (IsFormula(definition.Kernels[0]))
        {
            settings.Add(new(Blur.KernelOption.Key, definition.Kernels[0].Name));
        }

        if (definition.Kernels[0].Name.EndsWith(Blur.Uncleaned, StringComparison.Ordinal))
        {
            settings.Add(new(Blur.CleanupOption.Key, Json.Name(Detection.None)));
        }

        var isNamedSet = BuiltInModel.All.Any(model => model.Name == variant.Model.Name);
        if (isNamedSet || variant.Model.Hash == ReconstructionSpec.WaveletModel)
        {
            settings.Add(new(RestoreOptions.Model.Key, variant.Model.Name));
        }

        var values = variant.ToSettings() with
        {
            Scale = definition.Scales[0],
            Noise = definition.Noises[0],
            StripMetadata = definition.StripsMetadata == true,
        };
        foreach (var option in SettingRules.All)
        {
            if (option.Show(values) is { } text && text != option.Show(new()))
            {
                settings.Add(new(option.Key, text));
            }
        }

        return settings;
    }

    public async Task<EarlierFile> Find(string reference)
    {
        if (reference.Split('/') is [_, var id, var key])
        {
            var definition = await Definition(id);
            var fields = await FieldsOf(definition.Kernels[0].Hash);
            if (FilesOf(definition, fields).Find(file => file.Key == key) is { } found)
            {
                return found;
            }
        }

        throw new InputException(
            $"'{reference}' is not a file of a restoration. Take the value from that restoration's settings."
        );
    }

    public async Task<byte[]> Read(string reference)
    {
        var file = await Find(reference);
        var content = await files.Read(file.Hash);
        if (RestoreOptions.OfOperators.All(option => option.Key != file.Key))
        {
            return content;
        }

        var imaging = ImagingOperator.FromBlob(content);
        if (imaging is not Blur { Kernel: var kernel })
        {
            return OperatorFields.Of(imaging)?.Find(field => field.Option.Key == file.Key)?.File?.Invoke() ?? content;
        }

        // A job keeps a kernel's weights and not its file.
        if (kernel.Colours is not null)
        {
            return KernelWriter.Write(kernel, ".npy");
        }

        var rows = kernel.Weights.Chunk(kernel.Width).Select(row => string.Join(' ', row.Select(UserText.Text)));
        return Encoding.UTF8.GetBytes(string.Join('\n', rows));
    }

    private static List<EarlierFile> FilesOf(SweepDefinition definition, List<OperatorField>? fields)
    {
        List<EarlierFile> found = [];
        void Add(OptionName field, string name, string? hash)
        {
            if (hash is not null)
            {
                found.Add(new(field.Key, name, hash));
            }
        }

        var image = definition.Images[0];
        Add(RestorationRoutes.Image, image.Name, image.Hash);
        var kernel = definition.Kernels[0];
        foreach (var field in fields?.Where(field => field.File is not null) ?? [])
        {
            Add(field.Option, field.Option.Key, kernel.Hash);
        }

        if (fields is null && !IsFormula(kernel) && !IsAssumed(kernel, definition.Scales[0]))
        {
            Add(Blur.KernelOption, kernel.Name, kernel.Hash);
        }

        var maskField = definition.Mask?.MarksHoles == true ? RestoreOptions.Holes : RestoreOptions.Mask;
        Add(maskField, definition.Mask?.Name ?? "mask", definition.Mask?.Hash);
        Add(RestoreOptions.Initial, "starting point", image.Initial);
        Add(RestoreOptions.Truth, "true image", image.Truth);
        var model = definition.Variants[0].Model;
        if (!new ModelChoice(model.Name).IsBuiltIn && model.Hash != ReconstructionSpec.WaveletModel)
        {
            Add(RestoreOptions.Model, model.Name, model.Hash);
        }

        return found;
    }

    private static bool IsAssumed(SweepKernel stored, int scale) => Holds(stored, SyntheticKernels.Assumed(scale));

    /// <summary>The name alone does not tell, since a file may be named like a formula.</summary>
    private static bool IsFormula(SweepKernel stored)
    {
        try
        {
            if (BlindBlur.TryParse(stored.Name) is { } blind)
            {
                return ContentHash.Of(blind.ToBlob()) == stored.Hash;
            }

            var kernels = KernelSpec.Resolve(stored.Name, _ => throw new InputException("It names a file."));
            return Holds(stored, kernels[0].Kernel);
        }
        catch (InputException)
        {
            return false;
        }
    }

    private static bool Holds(SweepKernel stored, Kernel kernel) =>
        ContentHash.Of(new Blur(kernel).ToBlob()) == stored.Hash;

    private async Task<List<OperatorField>?> FieldsOf(string operatorHash) =>
        OperatorFields.Of(ImagingOperator.FromBlob(await files.Read(operatorHash)));

    private async Task<SweepDefinition> Definition(string id) =>
        await jobs.Definition((await jobs.FindRestoration(id)).Job);
}
