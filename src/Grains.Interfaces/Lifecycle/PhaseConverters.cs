using System.Text.Json;
using System.Text.Json.Serialization;

namespace Pnp.Grains;

/// <summary>Reads and writes a <see cref="Phase"/> in the words of one stored format.</summary>
internal abstract class PhaseConverter(IReadOnlyDictionary<Phase, string> words) : JsonConverter<Phase>
{
    public override Phase Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        foreach (var (phase, word) in words)
        {
            if (reader.ValueTextEquals(word))
            {
                return phase;
            }
        }

        throw new JsonException($"'{reader.GetString()}' is not a phase.");
    }

    public override void Write(Utf8JsonWriter writer, Phase value, JsonSerializerOptions options) =>
        writer.WriteStringValue(words[value]);
}

/// <summary>The words of a sweep's state, <c>run.json</c> and <c>pnp jobs</c>.</summary>
internal sealed class SweepPhaseConverter() : PhaseConverter(Words)
{
    private static readonly Dictionary<Phase, string> Words = new()
    {
        [Phase.Running] = "running",
        [Phase.Completed] = "finished",
        [Phase.Cancelled] = "cancelled",
    };

    public static string Word(Phase phase) => Words[phase];
}

/// <summary>The words of a tenant's stored job.</summary>
internal sealed class JobPhaseConverter() : PhaseConverter(Words)
{
    private static readonly Dictionary<Phase, string> Words = new()
    {
        [Phase.Queued] = "open",
        [Phase.Cancelling] = "cancelling",
        [Phase.Completed] = "finished",
        [Phase.Cancelled] = "cancelled",
    };
}
