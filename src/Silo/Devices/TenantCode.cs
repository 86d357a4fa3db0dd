namespace Pnp.Silo;

/// <summary>Whether this silo runs its tenants' TorchScript models. The operator's own work always may.</summary>
internal sealed record TenantCode(bool IsAllowed)
{
    public static TenantCode Refused { get; } = new(IsAllowed: false);

    /// <summary>By the content, since a resolved sweep may call its model anything.</summary>
    public void CheckModel(byte[] file)
    {
        if (!IsAllowed && ScriptFile.Matches(file))
        {
            throw new InputException(ScriptFile.Refusal);
        }
    }
}
