using Microsoft.AspNetCore.Http;
using Pnp.Formats;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>Sends the kernel that a restoration used.</summary>
internal sealed record KernelSender(
    Caller Caller,
    TenantJobs Jobs,
    TenantFiles Files,
    HeavyWork Heavy,
    CancellationToken Cancellation
)
{
    public Task<IResult> Send(Job job, BlobRef output, string extension)
    {
        KernelWriter.CheckExtension(extension);
        return Heavy.Run(
            Caller,
            async () =>
            {
                var solved = await Jobs.Output(job, output);
                var kernel = await solved!.KernelUsed(() => Files.Read(job.Order.Restoration!.Kernel));
                var type = ImageFile.FormatOf(extension) == ImageFormat.Png ? "image/png" : "application/octet-stream";
                return await Downloads.Of(KernelWriter.Write(kernel, extension), type, $"kernel{extension}");
            },
            Cancellation
        );
    }
}
