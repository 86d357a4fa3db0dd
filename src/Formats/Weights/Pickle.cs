using System.Buffers.Binary;
using System.Numerics;
using System.Text;

namespace Pnp.Formats;

/// <summary>A name that a pickle refers to. It is never looked up.</summary>
internal sealed record PickleName(string Module, string Name);

/// <summary>A reference to data outside the pickle.</summary>
internal sealed class PickleReference(object? id)
{
    public object? Id => id;
}

/// <summary>A dictionary, a list, or a call that was recorded and not made, with whatever was then put into it.</summary>
internal sealed class PickleObject(object? callable = null, object? arguments = null)
{
    public object? Callable => callable;

    public object? Arguments => arguments;

    public List<(object? Key, object? Value)> Entries { get; } = [];

    public List<object?> Items { get; } = [];

    public object? State { get; set; }

    public object? this[string key] => Entries.FindLast(entry => entry.Key is string name && name == key).Value;
}

/// <summary>
/// Reads Python's pickle format, protocols 2 to 5, into inert data. It imports nothing and calls nothing. Tuples become arrays.
/// </summary>
internal sealed class Pickle(ReadOnlyMemory<byte> data)
{
    private const int MaxOperations = 5_000_000;

    private readonly List<object?> stack = [];
    private readonly Stack<int> marks = new();
    private readonly Dictionary<long, object?> memo = [];

    /// <summary>What follows the pickles read so far.</summary>
    public ReadOnlyMemory<byte> Rest { get; private set; } = data;

    public List<PickleReference> References { get; } = [];

    /// <exception cref="InvalidDataException">The bytes are not a whole pickle.</exception>
    public object? Read()
    {
        memo.Clear();
        for (var count = 0; count < MaxOperations; count++)
        {
            var operation = (char)Take(1)[0];
            if (operation == '.')
            {
                return Pop();
            }

            if (!Mutate(operation))
            {
                var value = Make(operation);
                stack.Add(value);
            }
        }

        throw new InvalidDataException("the pickle is too long");
    }

    private bool Mutate(char operation)
    {
        switch (operation)
        {
            case '\x80':
                Take(1);
                break; // PROTO
            case '\x95':
                Take(8);
                break; // FRAME
            case '(':
                marks.Push(stack.Count);
                break;
            case '0':
                Pop();
                break;
            case '1':
                PopToMark();
                break;
            case 'q':
                memo[Unsigned(1)] = Peek();
                break;
            case 'r':
                memo[Unsigned(4)] = Peek();
                break;
            case '\x94':
                memo[memo.Count] = Peek();
                break;
            case 'a':
                Append(Pop(1));
                break;
            case 'e' or '\x90':
                Append(PopToMark());
                break;
            case 's':
                Assign(Pop(2));
                break;
            case 'u':
                Assign(PopToMark());
                break;
            case 'b':
                Build(Pop());
                break;
            default:
                return false;
        }

        return true;
    }

    private object? Make(char operation) =>
        operation switch
        {
            'N' => null,
            '\x88' => true,
            '\x89' => false,
            'K' => Unsigned(1),
            'M' => Unsigned(2),
            'J' => (long)(int)Unsigned(4),
            '\x8a' => (long)BigInteger.Clamp(new(Take(Unsigned(1))), long.MinValue, long.MaxValue),
            'G' => BinaryPrimitives.ReadDoubleBigEndian(Take(8)),
            '\x8c' or 'U' => Encoding.UTF8.GetString(Take(Unsigned(1))),
            'X' or 'T' => Encoding.UTF8.GetString(Take(Unsigned(4))),
            'C' => Take(Unsigned(1)).ToArray(),
            'B' => Take(Unsigned(4)).ToArray(),
            ')' => Pop(0),
            '\x85' or '\x86' or '\x87' => Pop(operation - '\x84'),
            't' or '\x91' => PopToMark(),
            '}' or ']' or '\x8f' => new PickleObject(),
            'h' or 'j' => memo.TryGetValue(Unsigned(operation == 'h' ? 1 : 4), out var kept) ? kept : throw Malformed(),
            'c' => new PickleName(Line(), Line()),
            '\x93' => Pop(2) is [string module, string name] ? new PickleName(module, name) : throw Malformed(),
            'R' or '\x81' or '\x92' when Pop(operation == '\x92' ? 3 : 2) is var call => new PickleObject(
                call[0],
                call[1]
            ),
            'Q' => Refer(Pop()),
            _ => throw Malformed(),
        };

    private PickleReference Refer(object? id)
    {
        References.Add(new(id));
        return References[^1];
    }

    private void Append(object?[] items) => Target().Items.AddRange(items);

    private void Assign(object?[] pairs) =>
        Target()
            .Entries.AddRange(
                pairs.Length % 2 == 0 ? pairs.Chunk(2).Select(pair => (pair[0], pair[1])) : throw Malformed()
            );

    private void Build(object? state) => Target().State = state;

    private PickleObject Target() => Peek() as PickleObject ?? throw Malformed();

    private object? Peek() => stack is [.., var top] ? top : throw Malformed();

    private object? Pop() => Pop(1)[0];

    private object?[] PopToMark() => marks.TryPop(out var mark) ? Pop(stack.Count - mark) : throw Malformed();

    private object?[] Pop(int count)
    {
        object?[] items = count >= 0 && count <= stack.Count ? [.. stack[^count..]] : throw Malformed();
        stack.RemoveRange(stack.Count - count, count);
        return items;
    }

    private string Line() =>
        Rest.Span.IndexOf((byte)'\n') is >= 0 and var length
            ? Encoding.UTF8.GetString(Take(length + 1)[..^1])
            : throw Malformed();

    private long Unsigned(int size) => (long)new BigInteger(Take(size), isUnsigned: true);

    private ReadOnlySpan<byte> Take(long count)
    {
        var taken = count <= Rest.Length ? Rest.Span[..(int)count] : throw new InvalidDataException("it ends too soon");
        Rest = Rest[(int)count..];
        return taken;
    }

    private static InvalidDataException Malformed() => new("its pickle is not valid");
}
