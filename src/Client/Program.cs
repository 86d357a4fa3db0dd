using Pnp.Client;
using Pnp.Silo;

if (args is [ScriptTrial.Argument])
{
    return ScriptTrial.RunAsChild();
}

return await CommandRunner.Run(new PnpCommand(), args);
