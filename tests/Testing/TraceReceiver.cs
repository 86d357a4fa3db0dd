using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Pnp.Testing;

internal sealed record ReceivedSpan(string Trace, string Id, string Parent, string Name, IReadOnlyList<string> Tags);

/// <summary>Takes OTLP over HTTP on loopback, and reads the few protobuf fields that tests look at.</summary>
internal sealed class TraceReceiver : IDisposable
{
    private readonly HttpListener listener = new();
    private readonly ConcurrentQueue<ReceivedSpan> spans = [];

    public TraceReceiver()
    {
        using (var free = new TcpListener(IPAddress.Loopback, 0))
        {
            free.Start();
            Url = $"http://127.0.0.1:{((IPEndPoint)free.LocalEndpoint).Port}/";
        }

        listener.Prefixes.Add(Url);
        listener.Start();
        _ = Receive();
    }

    public string Url { get; }

    public IReadOnlyCollection<ReceivedSpan> Spans => spans;

    public void Dispose() => listener.Close();

    /// <summary>The field numbers are those of OpenTelemetry's trace.proto.</summary>
    private static IEnumerable<ReceivedSpan> Parse(byte[] request) =>
        from resource in Fields(request, 1)
        from scope in Fields(resource, 2)
        from span in Fields(scope, 2)
        select new ReceivedSpan(
            Hex(span, 1),
            Hex(span, 2),
            Hex(span, 4),
            Text(span, 5),
            [.. Fields(span, 9).Select(Tag)]
        );

    private static string Tag(byte[] pair) => $"{Text(pair, 1)}={Text(Fields(pair, 2).Single(), 1)}";

    private static string Hex(byte[] message, int number) =>
        Convert.ToHexStringLower(Fields(message, number).SingleOrDefault([]));

    private static string Text(byte[] message, int number) =>
        Encoding.UTF8.GetString(Fields(message, number).SingleOrDefault([]));

    /// <summary>The length-delimited fields of this number.</summary>
    private static List<byte[]> Fields(byte[] message, int number)
    {
        List<byte[]> found = [];
        using var reader = new BinaryReader(new MemoryStream(message));
        while (reader.BaseStream.Position < message.Length)
        {
            var key = reader.Read7BitEncodedInt();
            var wireType = key & 7;
            if (wireType == 0)
            {
                reader.Read7BitEncodedInt64();
                continue;
            }

            var length = wireType switch
            {
                1 => sizeof(long),
                5 => sizeof(int),
                _ => reader.Read7BitEncodedInt(),
            };
            var content = reader.ReadBytes(length);
            if (wireType == 2 && key >> 3 == number)
            {
                found.Add(content);
            }
        }

        return found;
    }

    private async Task Receive()
    {
        while (listener.IsListening)
        {
            var context = await listener.GetContextAsync();
            using var body = new MemoryStream();
            await context.Request.InputStream.CopyToAsync(body);
            foreach (var span in Parse(body.ToArray()))
            {
                spans.Enqueue(span);
            }

            context.Response.Close();
        }
    }
}
