namespace Pnp.Testing;

/// <summary>The servers that a <see cref="LiveCluster"/> keeps its state in.</summary>
internal interface IClusterStorage : IDisposable
{
    /// <summary>For <c>--storage</c> and <c>--cluster</c>.</summary>
    string Connection { get; }

    /// <summary>What a command needs beside <c>--storage</c> to make the store.</summary>
    IReadOnlyList<string> NewStoreFlags { get; }

    IReadOnlyDictionary<string, string> Variables { get; }

    /// <summary>The server that holds membership and state.</summary>
    Child Process { get; }

    /// <summary>Also starts it again after <see cref="Stop"/>, with its data and ports.</summary>
    Task Start();

    Task Stop();

    /// <summary>To every process of every server.</summary>
    void Send(Signal signal);
}
