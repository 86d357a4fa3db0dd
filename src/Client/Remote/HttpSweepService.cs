using System.Net;
using Pnp.Grains;
using Pnp.Silo;

namespace Pnp.Client;

/// <summary>
/// A tenant's jobs, through the HTTP API. The sweep routes also serve a restoration, as a sweep of one cell.
/// </summary>
internal sealed class HttpSweepService(ApiClient api) : ISweepService
{
    public async Task Upload(string hash, Func<byte[]> read, CancellationToken cancellation = default)
    {
        try
        {
            await api.Send(HttpMethod.Get, $"v1/files/{hash}", null, cancellation);
        }
        catch (InputException error) when (error.InnerException is ApiException { Status: HttpStatusCode.NotFound })
        {
            await api.Send(
                HttpMethod.Post,
                "v1/files?transient=true",
                () => Content(read(), "application/octet-stream"),
                cancellation
            );
        }
    }

    public Task<byte[]> Input(string hash, CancellationToken cancellation = default) =>
        api.Send(HttpMethod.Get, $"v1/files/{hash}/content", null, cancellation);

    public async Task<string> Start(
        SweepDefinition definition,
        DeviceKind device,
        CancellationToken cancellation = default
    )
    {
        var sweep = await api.Post<SweepResource>(
            $"v1/sweeps?device={Json.Name(device)}",
            () => Content(Json.Bytes(definition), SweepRoutes.DefinitionType),
            cancellation
        );
        return sweep.Id;
    }

    public async Task<SweepStatus> Status(string id, CancellationToken cancellation = default) =>
        ToStatus(await api.Get<SweepResource>(Route(id), cancellation));

    public async Task<IReadOnlyList<SweepStatus>> List(CancellationToken cancellation = default) =>
        (await All<SweepResource>("v1/sweeps?all=true&limit=1000", cancellation)).ConvertAll(ToStatus);

    public Task Cancel(string id, CancellationToken cancellation = default) =>
        api.Send(HttpMethod.Post, $"{Route(id)}/cancel", null, cancellation);

    public Task Delete(string id, CancellationToken cancellation = default) =>
        api.Send(HttpMethod.Delete, Route(id), null, cancellation);

    public Task<SweepDefinition> Definition(string id, CancellationToken cancellation = default) =>
        api.Get<SweepDefinition>($"{Route(id)}/definition", cancellation);

    public async Task<SweepResults> Results(string id, CancellationToken cancellation = default)
    {
        var status = await Status(id, cancellation);
        var definition = await Definition(id, cancellation);
        var outcomes = new Outcome?[definition.Count];
        var cells = await All<CellResource>($"{Route(id)}/cells?limit={Lists.MostCells}", cancellation);
        foreach (var row in cells)
        {
            outcomes[row.Cell] = row.Outcome;
        }
        return new(definition, outcomes, status.Phase != Phase.Running);
    }

    public async Task<SolveOutput?> Output(string id, Outcome outcome, CancellationToken cancellation = default)
    {
        if (outcome.Output is not { } blob)
        {
            return null;
        }

        var route = $"{Route(id)}/outputs/{blob.Reconstruction}/{blob.Hash}";
        return SolveOutput.Decode(await api.Send(HttpMethod.Get, route, null, cancellation));
    }

    private static string Route(string id)
    {
        if (id == "" || !id.All(char.IsAsciiLetterOrDigit))
        {
            throw SweepService.Unknown(id);
        }

        return $"v1/sweeps/{id}";
    }

    private static ByteArrayContent Content(byte[] bytes, string type) =>
        new(bytes) { Headers = { ContentType = new(type) } };

    private static SweepStatus ToStatus(SweepResource sweep) =>
        new(
            sweep.Id,
            sweep.Title,
            sweep.Status switch
            {
                Phase.Queued or Phase.Running => Phase.Running,
                Phase.Cancelled => Phase.Cancelled,
                _ => Phase.Completed,
            },
            sweep.Submitted,
            sweep.Count,
            new(
                sweep.Completed,
                sweep.Failed,
                sweep.Reused,
                sweep.Scored,
                sweep.Scored * sweep.PsnrMean ?? 0,
                sweep.Seconds,
                sweep.DeviceSeconds
            ),
            [
                .. sweep.Running.Select(cell => new CellProgress(
                    sweep.Id,
                    cell.Cell,
                    cell.Iteration,
                    cell.MaxIterations,
                    cell.Psnr
                )),
            ],
            sweep.WaitingFor
        );

    private async Task<List<T>> All<T>(string route, CancellationToken cancellation)
    {
        var page = await api.Get<Page<T>>(route, cancellation);
        List<T> items = [.. page.Items];
        while (page.Next is { } next)
        {
            page = await api.Get<Page<T>>($"{route}&after={Uri.EscapeDataString(next)}", cancellation);
            items.AddRange(page.Items);
        }

        return items;
    }
}
