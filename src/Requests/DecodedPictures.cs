using System.Runtime.CompilerServices;
using Pnp.Formats;

namespace Pnp.Requests;

/// <summary>Hands a picture that a request has decoded to a slot of the same process, which then need not decode it.</summary>
internal static class DecodedPictures
{
    /// <summary>Weak, so that a picture whose slot is in another process goes when its request does.</summary>
    private static readonly Dictionary<string, WeakReference<StrongBox<Picture?>>> Offers = [];

    /// <returns>What keeps the offer open for as long as it is referred to.</returns>
    public static object Offer(string hash, Picture picture)
    {
        var box = new StrongBox<Picture?>(picture);
        lock (Offers)
        {
            foreach (var (stale, _) in Offers.Where(offer => !offer.Value.TryGetTarget(out _)).ToList())
            {
                Offers.Remove(stale);
            }

            Offers[hash] = new(box);
        }

        return box;
    }

    public static Picture TakeOrDecode(string hash, byte[] file)
    {
        lock (Offers)
        {
            if (Offers.Remove(hash, out var offer) && offer.TryGetTarget(out var box) && box.Value is { } picture)
            {
                // The request may live as long as the solve, which has no room for a second copy of a large picture.
                box.Value = null;
                return picture;
            }
        }

        return ImageFile.ReadStack(file);
    }
}
