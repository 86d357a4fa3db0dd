using Pnp.Formats;
using Pnp.Grains;
using Pnp.Restoration;

namespace Pnp.Requests;

/// <summary>The inputs of one request, hashed while it is checked and stored only once all of it has passed.</summary>
internal sealed class InputSet(IInputFiles files)
{
    private readonly Dictionary<string, Func<byte[]>> contents = [];
    private readonly Dictionary<ModelChoice, (SweepModel Stored, Model Model)> models = [];
    private long kernelWeights;

    public IInputFiles Files => files;

    /// <summary>By hash.</summary>
    public IReadOnlyDictionary<string, Func<byte[]>> Contents => contents;

    public string Add(byte[] content)
    {
        var hash = ContentHash.Of(content);
        contents[hash] = () => content;
        return hash;
    }

    /// <summary>The file is read again for the upload, so a large data set is never in memory at once.</summary>
    public string AddFile(string reference)
    {
        var hash = ContentHash.Of(files.Read(reference));
        contents[hash] = () =>
            files.Read(reference) is var content && ContentHash.Of(content) == hash
                ? content
                : throw new InputException(
                    $"{files.NameOf(reference)} changed while it was being read. Run the command again."
                );
        return hash;
    }

    /// <summary>A file that cannot be read fails its own rows.</summary>
    public SweepImage AddImage(FoundImage image)
    {
        try
        {
            return new(image.Name, AddFile(image.Reference));
        }
        catch (InputException error)
        {
            return new(image.Name, null, error.Message);
        }
    }

    public IReadOnlyList<NamedKernel> ReadKernels(string spec)
    {
        var kernels = KernelSpec.Resolve(spec, reference => (files.NameOf(reference), files.Read(reference)));
        kernelWeights += kernels.Sum(named => (long)named.Kernel.Weights.Length);
        return kernelWeights <= Limits.SweepKernelWeights
            ? kernels
            : throw new InputException(
                $"The kernels hold over {Limits.SweepKernelWeights:N0} weights together, which is the limit. Split the sweep."
            );
    }

    public NamedKernel ReadKernel(string spec) => KernelSpec.Only(ReadKernels(spec));

    public SweepKernel AddKernel(NamedKernel kernel) => new(kernel.Name, Add(Json.Bytes(kernel.Kernel)));

    public (SweepModel Stored, Model Model) AddModel(ModelChoice choice) =>
        models.TryGetValue(choice, out var known) ? known : models[choice] = LoadModel(choice);

    /// <summary>Checks that the method can run with the model, and names the parameters that set this variant apart.</summary>
    public Variant AddVariant(
        string? name,
        SolverOptions options,
        ModelChoice choice,
        Boundary boundary,
        IEnumerable<string> otherParameters
    )
    {
        var loaded = AddModel(choice);
        MethodCatalog.Check(options, loaded.Model);
        return new(
            name ?? Json.Name(options.Method),
            string.Join(' ', SolverOption.Describe(options).Concat(otherParameters)),
            loaded.Stored,
            boundary,
            options
        );
    }

    public Task Upload(ISweepService service, CancellationToken cancellation) =>
        Parallel.ForEachAsync(
            contents,
            new ParallelOptions { MaxDegreeOfParallelism = 4, CancellationToken = cancellation },
            async (input, token) => await service.Upload(input.Key, input.Value, token)
        );

    private (SweepModel, Model) LoadModel(ModelChoice choice)
    {
        if (choice.IsWavelet)
        {
            return (new(choice.Name.ToLowerInvariant(), ReconstructionSpec.WaveletModel), Model.Wavelet);
        }

        var model = choice.Load(files.Read, files.NameOf);
        contents[model.Hash] = () => model.Safetensors;
        return (
            new(choice.IsBuiltIn ? ModelChoice.BuiltIn : files.NameOf(choice.Name), model.Hash, model.FileHash),
            Model.From(model.Weights)
        );
    }
}
