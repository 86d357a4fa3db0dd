using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using Pnp.Formats;
using Pnp.Grains;

namespace Pnp.Silo;

internal static class RestorationRoutes
{
    private static readonly RestoreOption Image = new("image", "FILE", "The image to restore.", TakesFile: true);
    private static readonly RestoreOption Device = new(
        "device",
        "auto|cpu|cuda",
        "The kind of slot to run on. Default: auto, any."
    );
    private static readonly RestoreOption[] Fields = [Image, .. RestoreOption.All, Device];
    private static readonly string[] ImageTypes = [.. Enum.GetValues<ImageFormat>().Select(ImageFile.MediaTypeOf)];

    public static void Map(RouteGroupBuilder routes)
    {
        routes
            .MapPost("", Create)
            .TakesForm(Image, Fields.Skip(1))
            .WithSummary("Restores an image. Once this answers, the work survives any crash.");
        routes.MapGet("", List).WithSummary("Lists restorations, newest first, without their traces.");
        routes
            .MapGet("/{id}", async (string id, TenantJobs jobs) => await Describe(await jobs.FindRestoration(id), jobs))
            .WithSummary("The status, and at the end the scores and trace.");
        routes
            .MapGet("/{id}/result", Result)
            .Produces<Stream>(200, ImageTypes[0], ImageTypes[1..])
            .WithSummary("The restored image, in the input's format unless another is asked for.");
        routes
            .MapGet("/{id}/input", Input)
            .Produces<Stream>(200, ImageTypes[0], ImageTypes[1..])
            .WithSummary("The input as it was read, likewise.");
        routes
            .MapGet("/{id}/events", Follow)
            .WithSummary("Server-sent events: progress, with each new part of the trace, then done.");
        routes.MapPost("/{id}/cancel", Cancel).WithSummary("Stops it.");
        routes
            .MapDelete("/{id}", async (string id, TenantJobs jobs, CancellationToken cancellation) =>
                await SweepRoutes.Erase(await jobs.FindRestoration(id), jobs, cancellation)
            )
            .WithSummary("Stops it and erases all its data.");
    }

    private static async Task<Accepted<RestorationResource>> Create(
        HttpRequest request,
        [FromHeader(Name = "Idempotency-Key")] string? key,
        Intake intake,
        TenantFiles files,
        TenantJobs jobs,
        CancellationToken cancellation
    )
    {
        var uploads = new Uploads(files, await Forms.Read(request, Fields));
        var image = uploads.ValueOf(Image.Key)
            ?? throw new InputException("The form has no image. Attach one, as with curl -F image=@photo.png.");
        var id = await intake.Submit(
            uploads,
            inputs =>
                new RestoreRequest(uploads.ValueOf, "", inputs).ForImage(
                    new(uploads.NameOf(image), image),
                    intake.CheckPixels
                ),
            SweepRoutes.DeviceOf(uploads.ValueOf(Device.Key)),
            new(key, Joins: false),
            cancellation
        );
        return TypedResults.Accepted(
            $"{ApiRegistration.Prefix}/restorations/{id}",
            await Describe(await jobs.FindRestoration(id), jobs)
        );
    }

    private static async Task<Page<RestorationResource>> List(int? limit, string? after, Caller caller) =>
        (await caller.Tenant.List(Lists.Query(limit, after, restorations: true))).Select(status =>
            RestorationResource.Of(status, [])
        );

    private static async Task<RestorationResource> Cancel(string id, TenantJobs jobs, CancellationToken cancellation)
    {
        await jobs.Stop(await jobs.FindRestoration(id), erase: false, cancellation);
        return await Describe(await jobs.FindRestoration(id), jobs);
    }

    private static async Task<RestorationResource> Describe(JobStatus status, TenantJobs jobs) =>
        RestorationResource.Of(status, (await jobs.Output(status.Job, status.Job.Outcome?.Trace))?.Trace ?? []);

    private static async Task<ServerSentEventsResult<string>> Follow(string id, HttpContext context, TenantJobs jobs)
    {
        await jobs.FindRestoration(id);
        var sent = 0;
        return Events.Follow(
            context,
            id,
            async status =>
            {
                var (from, points) = (sent, await jobs.LiveTrace(status.Job, sent));
                sent += points?.Length ?? 0;
                return new ProgressEvent(points is null ? status.Status : Phase.Running, from, points ?? []);
            },
            status => Describe(status, jobs)
        );
    }

    private static async Task<IResult> Result(string id, string? format, [AsParameters] ImageSender sender)
    {
        var status = await sender.Jobs.FindRestoration(id);
        return status.Job.Outcome is { Status: Phase.Completed, Output: { } output }
            ? await sender.Send(status.Job, format, "-restored", async input =>
                input.With((await sender.Jobs.Output(status.Job, output))!.Result!)
            )
            : throw new RefusedException(
                RefusalKind.NotReady,
                status.Job.HasEnded
                    ? $"There is no result: the restoration {(status.Status == Phase.Failed ? "failed" : "was cancelled")}. "
                        + (status.Job.Outcome?.Error ?? "Submit it again.")
                    : "The restoration has not finished. Wait until its status is completed."
            );
    }

    private static async Task<IResult> Input(string id, string? format, [AsParameters] ImageSender sender) =>
        await sender.Send((await sender.Jobs.FindRestoration(id)).Job, format, "", Task.FromResult);

    internal sealed record ImageSender(
        [FromQuery(Name = "preview")] bool? Preview,
        Caller Caller,
        TenantJobs Jobs,
        TenantFiles Files,
        HeavyWork Heavy,
        CancellationToken Cancellation
    )
    {
        public Task<IResult> Send(Job job, string? format, string suffix, Func<Picture, Task<Picture>> change) =>
            Heavy.Run(
                Caller,
                async () =>
                {
                    ImageFormat? asked = format is null
                        ? null
                        : ImageFile.FormatOf($".{format}")
                            ?? throw new InputException(
                                $"'{format}' is not a format. Use one of {ImageFile.Extensions}."
                            );
                    var input = await Files.Read(job.Order.Restoration!.Image);
                    var chosen = asked ?? ImageFile.Identify(input) ?? ImageFormat.Png;
                    var name =
                        $"{Path.GetFileNameWithoutExtension(Uploads.CleanName(job.Order.Title, "image"))}{suffix}{ImageFile.ExtensionOf(chosen)}";
                    var picture = await change(
                        await ImageFile.ReadInput(input, job.Order.Restoration.Mask, Files.Read)
                    );
                    picture = Preview == true ? picture with { Levels = Levels.EightBit } : picture;
                    return await Downloads.Of(ImageFile.Write(picture, chosen), ImageFile.MediaTypeOf(chosen), name);
                },
                Cancellation
            );
    }
}
