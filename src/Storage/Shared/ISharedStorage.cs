namespace Pnp.Storage;

/// <summary>An open <see cref="SharedStore"/>, which other silos and clients can join through.</summary>
internal interface ISharedStorage : IStorage
{
    /// <summary>Whether it held nothing of ours until it was opened.</summary>
    bool IsNew { get; }

    void AddTo(IClientBuilder client);
}
