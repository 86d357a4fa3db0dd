using System.CommandLine;
using Pnp.Silo;

if (args is [ScriptTrial.Argument])
{
    return ScriptTrial.RunAsChild();
}

var root = new RootCommand(Server.Description);
new Server().Configure(root);
return await CommandRunner.Run(root, args);
