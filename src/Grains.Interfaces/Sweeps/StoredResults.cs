namespace Pnp.Grains;

/// <summary>Reads what a sweep has stored. Whatever turns out damaged is forgotten, so that submitting again computes it anew.</summary>
internal sealed class StoredResults(IGrainFactory grains, IBlobStore blobs, string sweep)
{
    /// <summary>In grid order.</summary>
    public async Task<Outcome?[]> Outcomes(ResultPage? newest, int count)
    {
        var outcomes = new Outcome?[count];
        for (
            var page = newest;
            page is not null;
            page = page.Previous is null ? null : Json.Parse<ResultPage>(await Read(page.Previous))
        )
        {
            foreach (var result in page.Results)
            {
                outcomes[result.Cell] = outcomes[result.Cell] is null
                    ? result.Outcome
                    : throw new InvalidDataException($"Cell {result.Cell} of sweep {sweep} was recorded twice.");
            }
        }

        return outcomes;
    }

    public async Task<byte[]> Read(BlobRef blob)
    {
        try
        {
            return await blobs.Get(blob);
        }
        catch (DamagedBlobException error)
        {
            await (
                blob.Reconstruction is { } reconstruction
                    ? grains.Reconstruction(reconstruction).Discard(blob)
                    : Task.CompletedTask
            );
            await grains.Sweep(sweep).Reopen();
            throw new InputException(
                $"{error.Message} Submit the work again, and what was lost is computed anew.",
                error
            );
        }
    }
}
