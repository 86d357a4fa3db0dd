using System.IO;
using System.Text;
using Microsoft.Build.Framework;
using Microsoft.Build.Utilities;

/// <summary>
/// Turns off the JIT's optimiser for one assembly. TorchSharp passes libtorch the handles of temporary Scalar objects
/// without keeping them alive, so in optimised code a collection on another thread can free one in the middle of the
/// call, which then fails or computes with garbage. Unoptimised code holds its arguments to the end, and these thin
/// wrappers lose nothing by it.
/// </summary>
public sealed class KeepArgumentsAlive : Task
{
    // The blob of [assembly: Debuggable(...)]: a release build's modes, then those with DisableOptimizations added.
    private const string Optimised = "\x08\x01\x00\x02\x00\x00\x00\x00\x00";
    private const string Unoptimised = "\x08\x01\x00\x03\x01\x00\x00\x00\x00";

    [Required]
    public string Assembly { get; set; }

    public override bool Execute()
    {
        var bytes = Encoding.GetEncoding("iso-8859-1");
        var image = bytes.GetString(File.ReadAllBytes(Assembly));
        var pieces = image.Split(new[] { Optimised }, System.StringSplitOptions.None);
        if (pieces.Length == 2)
        {
            // The file may be a hard link into the NuGet cache, which must stay as it is.
            File.Delete(Assembly);
            File.WriteAllBytes(Assembly, bytes.GetBytes(string.Join(Unoptimised, pieces)));
        }
        else if (pieces.Length > 2 || !image.Contains(Unoptimised))
        {
            Log.LogError(
                "{0} has changed, and its Debuggable attribute cannot be found. See whether it still needs this step.",
                Assembly
            );
        }

        return !Log.HasLoggedErrors;
    }
}
