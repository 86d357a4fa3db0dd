using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>These routes also take a restoration's id, as a sweep of one cell.</summary>
internal static class SweepRoutes
{
    public const string DefinitionType = "application/vnd.pnp.sweep+json";

    public static void Map(RouteGroupBuilder routes)
    {
        routes
            .MapPost("", Create)
            .WithSummary(
                "Starts a sweep, or joins or resumes the same one. Once this answers, the work survives any crash."
            )
            .TakesBytes(
                $"A sweep file with hashes of uploads for paths or, as {DefinitionType}, the 'sweep' of a run.json.",
                "application/yaml",
                "application/json",
                DefinitionType
            );
        routes
            .MapGet("", List)
            .WithSummary("Lists sweeps, newest first. With all=true, restorations too. A status lists only those.");
        routes
            .MapGet("/{id}", async (string id, TenantJobs jobs) => SweepResource.Of(await jobs.Find(id)))
            .WithSummary("The status and totals.");
        routes
            .MapGet("/{id}/result", SweepExport.Archive)
            .Produces<Stream>(contentType: "application/zip")
            .WithSummary("The output folder so far, as a ZIP file.");
        routes
            .MapGet("/{id}/report", SweepExport.Report)
            .Produces<string>(contentType: "text/html")
            .WithSummary("report.html alone.");
        routes
            .MapGet("/{id}/definition", async (string id, TenantJobs jobs) =>
                await jobs.CurrentDefinition((await jobs.Find(id)).Job)
            )
            .WithSummary("The resolved sweep and, for a search, the settings of its rounds so far.");
        routes
            .MapGet("/{id}/thumbnail", Thumbnails.Send)
            .Produces<Stream>(contentType: "image/png")
            .WithSummary("The centre square of its first image, at up to 128 pixels.");
        routes.MapGet("/{id}/cells", Cells).WithSummary("The cells that have ended, in grid order.");
        routes
            .MapGet("/{id}/outputs/{job}/{hash}", Output)
            .Produces<Stream>(contentType: "application/octet-stream")
            .WithSummary(
                "A cell's trace and images as safetensors. "
                    + "Its outcome's output names the job, as the last folder, and the hash."
            );
        routes
            .MapGet("/{id}/events", Follow)
            .WithSummary("Server-sent events: progress, then done, each with the status.");
        routes.MapPost("/{id}/cancel", Cancel).WithSummary("Stops it. Its finished results stay.");
        routes
            .MapDelete("/{id}", async (string id, TenantJobs jobs, CancellationToken cancellation) =>
                await Erase(await jobs.Find(id), jobs, cancellation)
            )
            .WithSummary("Stops it and erases all its data.");
    }

    public static DeviceKind DeviceOf(string? text) =>
        text is null ? DeviceKind.Auto : InputException.At("device", () => UserText.Choice<DeviceKind>(text));

    public static async Task<Results<NoContent, Accepted>> Erase(
        JobStatus status,
        TenantJobs jobs,
        CancellationToken cancellation
    )
    {
        var isErased = await jobs.Stop(status, erase: true, cancellation);
        return isErased ? TypedResults.NoContent() : TypedResults.Accepted((string?)null);
    }

    private static async Task<Accepted<SweepResource>> Create(
        HttpRequest request,
        string? title,
        string? device,
        [FromHeader(Name = "Idempotency-Key")] string? key,
        Intake intake,
        TenantFiles files,
        TenantJobs jobs
    )
    {
        var isResolved = request.ContentType?.StartsWith(DefinitionType, StringComparison.OrdinalIgnoreCase) == true;
        if (request.ContentType?.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase) == true)
        {
            throw new BadHttpRequestException(
                "Send the sweep file as the whole body, as with curl --data-binary.",
                StatusCodes.Status415UnsupportedMediaType
            );
        }

        var body = await request.Receive(isResolved ? Limits.TextBytes : SweepFile.SizeLimit);
        var id = await intake.Submit(
            new(files),
            inputs =>
                isResolved
                    ? DefinitionCheck.Parse(body())
                    : SweepFile.Read("The sweep", body(), inputs) with
                    {
                        Title = Uploads.CleanName(title, "sweep"),
                    },
            DeviceOf(device),
            new(key, Joins: true),
            request.HttpContext.RequestAborted
        );
        return TypedResults.Accepted($"{ApiRegistration.Prefix}/sweeps/{id}", SweepResource.Of(await jobs.Find(id)));
    }

    private static async Task<Page<SweepResource>> List(
        int? limit,
        string? after,
        bool? all,
        string? status,
        Caller caller
    )
    {
        var page = await caller.Tenant.List(Lists.Query(limit, after, all == true ? null : false, status));
        return page.Select(SweepResource.Of);
    }

    private static async Task<SweepResource> Cancel(string id, TenantJobs jobs, CancellationToken cancellation)
    {
        await jobs.Stop(await jobs.Find(id), erase: false, cancellation);
        return SweepResource.Of(await jobs.Find(id));
    }

    private static Task<Page<CellResource>> Cells(
        string id,
        int? limit,
        int? after,
        Caller caller,
        TenantJobs jobs,
        HeavyWork heavy,
        CancellationToken cancellation
    ) =>
        heavy.Run<Page<CellResource>>(
            caller,
            async () =>
            {
                var status = await jobs.Find(id);
                var count = Lists.Limit(limit, Lists.MostCells);
                var results = await jobs.CellsAfter(status.Job, after ?? -1, count + 1);
                List<CellResource> cells =
                [
                    .. results.Select(row => new CellResource(
                        row.Cell.Index,
                        row.Cell.Image.Name,
                        row.Cell.Kernel.Name,
                        row.Cell.Scale,
                        row.Cell.Noise,
                        row.Cell.Variant.Name,
                        row.Outcome,
                        row.Cell.Variant.Parameters
                    )),
                ];
                return new([.. cells.Take(count)], cells.Count > count ? $"{cells[^2].Cell}" : null);
            },
            cancellation
        );

    private static Task<IResult> Output(
        string id,
        [FromRoute(Name = "job")] string reconstruction,
        string hash,
        Caller caller,
        TenantJobs jobs,
        HeavyWork heavy,
        CancellationToken cancellation
    ) =>
        heavy.Run(
            caller,
            async () => await Downloads.Of(await jobs.OutputFile((await jobs.Find(id)).Job, reconstruction, hash)),
            cancellation
        );

    private static async Task<ServerSentEventsResult<string>> Follow(string id, HttpContext context, TenantJobs jobs)
    {
        static Task<SweepResource> Describe(JobStatus status) => Task.FromResult(SweepResource.Of(status));
        await jobs.Find(id);
        return Events.Follow(context, id, Describe, Describe);
    }
}
