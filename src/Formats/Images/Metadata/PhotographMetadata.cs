using System.Buffers.Binary;
using BitMiracle.LibTiff.Classic;

namespace Pnp.Formats;

/// <summary>The resolution and EXIF of PNG, JPEG, BMP and WebP, read from and put into the encoded file.</summary>
internal static class PhotographMetadata
{
    private const int BmpHeaderLengthOffset = 14;
    private const int BmpResolutionOffset = 38;
    private const int BmpHeaderWithResolution = 40;
    private const byte PngUnitIsMetre = 1;

    /// <summary>JPEG requires it, and some writers put it into the other formats too.</summary>
    public static ReadOnlySpan<byte> ExifLabel => "Exif\0\0"u8;

    /// <summary>As it is stored, before the picture is turned upright.</summary>
    public static PictureMetadata Read(byte[] file, ImageFormat format)
    {
        var resolution = format switch
        {
            ImageFormat.Png => PngResolution(file),
            ImageFormat.Jpeg => JpegSegments.ReadResolution(file),
            ImageFormat.Bmp => BmpResolution(file),
            _ => null,
        };
        var block = format switch
        {
            ImageFormat.Png => PngChunks.Content(file, "eXIf"),
            ImageFormat.Jpeg => JpegSegments.ReadExif(file),
            ImageFormat.Webp => WebpChunks.Content(file, "EXIF"u8),
            _ => null,
        };
        if (block.AsSpan().StartsWith(ExifLabel))
        {
            block = block![ExifLabel.Length..];
        }

        if (block is null || !TagReader.Matches(block))
        {
            return new() { Resolution = resolution };
        }

        var reader = new TagReader(block);
        var tags = reader.Directory(reader.FirstDirectory, id =>
            id is >= TiffTag.XRESOLUTION and <= TiffTag.RESOLUTIONUNIT
        );
        var exif = ExifTags.Read(reader, reader.FirstDirectory);
        return new()
        {
            Resolution = resolution?.Unit is null ? tags.ReadResolution() ?? resolution : resolution,
            Exif = exif.IsEmpty ? null : exif.ToBlock(),
        };
    }

    /// <summary>The resolution that the encoder made up is replaced, or removed if the picture has none.</summary>
    public static byte[] Write(byte[] file, Picture picture, ImageFormat format)
    {
        var metadata = picture.Metadata;
        var resolution = metadata.Resolution;
        var exif = ExifTags.Of(metadata);
        var isBeyondJfif = format == ImageFormat.Jpeg && !JpegSegments.Holds(file, resolution);
        var needsExif = format == ImageFormat.Webp || isBeyondJfif;
        if (needsExif && resolution?.In(Resolution.Metre) is not null && !metadata.IsStripped)
        {
            exif ??= ExifTags.Empty;
        }

        var block = exif?.Describing(picture).ToBlock();
        return format switch
        {
            ImageFormat.Png => IntoPng(file, resolution, block),
            ImageFormat.Jpeg => JpegSegments.With(file, resolution, block),
            ImageFormat.Bmp => IntoBmp(file, resolution),
            _ => block is null ? file : WebpChunks.WithExif(file, block, picture),
        };
    }

    private static Resolution? PngResolution(byte[] file)
    {
        if (PngChunks.Content(file, "pHYs") is not { Length: 9 } content)
        {
            return null;
        }

        var across = BinaryPrimitives.ReadInt32BigEndian(content);
        var down = BinaryPrimitives.ReadInt32BigEndian(content.AsSpan(4));
        return content[8] == PngUnitIsMetre ? FromMetres(across, down) : Resolution.Of(across, down, null);
    }

    private static Resolution? BmpResolution(byte[] file)
    {
        int At(int offset) => BinaryPrimitives.ReadInt32LittleEndian(file.AsSpan(offset));
        return At(BmpHeaderLengthOffset) < BmpHeaderWithResolution
            ? null
            : FromMetres(At(BmpResolutionOffset), At(BmpResolutionOffset + 4));
    }

    /// <summary>11,811 pixels to the metre stands for 300 dpi, and should double to 600.</summary>
    private static Resolution? FromMetres(int across, int down)
    {
        var stored = Resolution.Of(across, down, Resolution.Metre);
        if (stored?.In(Resolution.Inch) is not { } dpi)
        {
            return null;
        }

        var whole = new Resolution(Math.Round(dpi.Across), Math.Round(dpi.Down), Resolution.Inch);
        return Whole(whole.In(Resolution.Metre)) == (across, down) ? whole : stored;
    }

    private static (int Across, int Down)? Whole(Resolution? resolution) =>
        resolution is { Across: >= 1 and <= int.MaxValue, Down: >= 1 and <= int.MaxValue }
            ? ((int)Math.Round(resolution.Across), (int)Math.Round(resolution.Down))
            : null;

    private static byte[] IntoPng(byte[] file, Resolution? resolution, byte[]? exif)
    {
        List<byte[]> chunks = [];
        var isShapeOnly = resolution is { Unit: null };
        if (Whole(isShapeOnly ? resolution : resolution?.In(Resolution.Metre)) is var (across, down))
        {
            var content = new byte[9];
            BinaryPrimitives.WriteInt32BigEndian(content, across);
            BinaryPrimitives.WriteInt32BigEndian(content.AsSpan(4), down);
            content[8] = isShapeOnly ? default : PngUnitIsMetre;
            chunks.Add(PngChunks.Of("pHYs"u8, content));
        }

        if (exif is not null)
        {
            chunks.Add(PngChunks.Of("eXIf"u8, exif));
        }

        return PngChunks.Insert(PngChunks.Without(file, "pHYs"), chunks);
    }

    private static byte[] IntoBmp(byte[] file, Resolution? resolution)
    {
        var (across, down) = Whole(resolution?.In(Resolution.Metre)) ?? (0, 0);
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(BmpResolutionOffset), across);
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(BmpResolutionOffset + 4), down);
        return file;
    }
}
