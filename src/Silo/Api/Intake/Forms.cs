using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.AspNetCore.WebUtilities;

namespace Pnp.Silo;

/// <summary>
/// Reads a request's form. ASP.NET's own reader puts no limit on a text part of a multipart one, and holds it in
/// memory.
/// </summary>
internal static class Forms
{
    public const int MostFields = 64;
    public const int LongestField = 4096;

    private const int BytesInMemory = 64 * 1024;

    /// <summary>Refuses any field but these options, which would otherwise be ignored in silence.</summary>
    public static async Task<IFormCollection> Read(HttpRequest request, IReadOnlyList<OptionName> options)
    {
        var form = await Read(request);
        var names = form.SelectMany(field => field.Value.Select(_ => field.Key))
            .Concat(form.Files.Select(file => file.Name));
        OptionName OptionOf(string name) => UserText.Choice(name, options, option => option.Key, "field");
        foreach (var (key, count) in names.CountBy(name => OptionOf(name).Key))
        {
            if (count > 1)
            {
                throw new InputException($"'{key}' is given {count} times. Keep one.");
            }
        }

        if (form.Files.FirstOrDefault(file => !OptionOf(file.Name).TakesFile) is { } misplaced)
        {
            throw new InputException($"'{misplaced.Name}' is a file, and must be text. Send it as a plain field.");
        }

        return form;
    }

    private static async Task<IFormCollection> Read(HttpRequest request)
    {
        try
        {
            if (request.GetMultipartBoundary() is { Length: > 0 } boundary)
            {
                return await ReadParts(new(boundary, request.Body), request.HttpContext);
            }

            if (!request.HasFormContentType)
            {
                throw new BadHttpRequestException(
                    "The body must be multipart/form-data, as curl -F sends it.",
                    StatusCodes.Status415UnsupportedMediaType
                );
            }

            return await request.ReadFormAsync(request.HttpContext.RequestAborted);
        }
        catch (Exception error) when (error is InvalidDataException or IOException and not BadHttpRequestException)
        {
            throw new BadHttpRequestException(
                "The form is malformed or cut short, or has too many fields. Send it as curl -F does.",
                error
            );
        }
    }

    private static async Task<IFormCollection> ReadParts(MultipartReader reader, HttpContext context)
    {
        var fields = default(KeyValueAccumulator);
        var files = new FormFileCollection();
        while (await reader.ReadNextSectionAsync(context.RequestAborted) is { } section)
        {
            if (fields.ValueCount + files.Count == MostFields)
            {
                throw new InvalidDataException();
            }

            if (section.AsFileSection() is { } file)
            {
                var content = new FileBufferingReadStream(section.Body, BytesInMemory);
                context.Response.RegisterForDisposeAsync(content);
                await content.DrainAsync(context.RequestAborted);
                files.Add(new FormFile(content, 0, content.Length, file.Name, FileNameOf(file)));
                continue;
            }

            var field = section.AsFormDataSection() ?? throw new InvalidDataException();
            var text = new byte[LongestField + 1];
            var length = await section.Body.ReadAtLeastAsync(
                text,
                text.Length,
                throwOnEndOfStream: false,
                context.RequestAborted
            );
            if (length > LongestField)
            {
                throw new InputException(
                    $"'{field.Name}' is text of over {LongestField:N0} bytes. "
                        + "To send a file, give its part a file name, as curl's @ does."
                );
            }

            fields.Append(field.Name, Encoding.UTF8.GetString(text, 0, length).TrimStart('\uFEFF'));
        }

        return new FormCollection(fields.GetResults(), files);
    }

    /// <summary>
    /// Browsers and curl write a name's quotes and line breaks as percent escapes, and other clients put a backslash
    /// before a quote. Any other percent sign is the name's own, and a <c>filename*</c> is decoded already.
    /// </summary>
    private static string FileNameOf(FileMultipartSection file)
    {
        if (file.Section.GetContentDispositionHeader() is { FileNameStar.Length: > 0 })
        {
            return file.FileName;
        }

        return file
            .FileName.Replace("\\\"", "\"", StringComparison.Ordinal)
            .Replace("%22", "\"", StringComparison.Ordinal)
            .Replace("%0D", "\r", StringComparison.Ordinal)
            .Replace("%0A", "\n", StringComparison.Ordinal);
    }
}
