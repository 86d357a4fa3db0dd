using System.Text;
using System.Text.Json.Nodes;
using Pnp.Silo;

namespace Pnp.Client.Tests;

public sealed class ScriptTests : ApiTest
{
    private const string Refusal = "does not run its tenants' code";

    [Fact]
    public async Task A_tenants_script_runs_only_while_the_operator_allows_it_and_fails_only_its_own_cells()
    {
        await Server.Start("--allow-torchscript", "--slots", "1");
        var user = await Server.AddTenant("lab");
        var faulty = await user.Upload(ScriptedModels.Bytes("faulty.pt"));
        var unloadable = await user.Upload(ScriptedModels.Bytes("foreign.pt"));
        var photo = Samples.Png(16, 16);
        var images = $"[{await user.Upload(Samples.Png(16, 17))}, {await user.Upload(photo)}]";
        async Task<List<JsonNode>> Outcomes(string id)
        {
            await user.Until($"/v1/sweeps/{id}", work => (string?)work["status"] is not ("queued" or "running"));
            var cells = (await user.Get($"/v1/sweeps/{id}/cells")).Json["items"]!.AsArray();
            return [.. cells.Select(cell => cell!["outcome"]!)];
        }

        var methods = $"[{{name: a, model: {faulty}}}, {{name: b, model: {unloadable}}}]";
        var allowed = (await user.Sweep($"{{images: {images}, noise: 5, methods: {methods}}}")).Expect(202).Id;
        var outcomes = await Outcomes(allowed);

        Assert.Equal(
            ["failed", "failed", "completed", "failed"],
            outcomes.Select(outcome => (string?)outcome["status"])
        );
        Assert.Contains("seventeen is too wide", (string?)outcomes[0]["error"]);
        Assert.Contains("did not load: Unknown builtin op: vision::relu", (string?)outcomes[3]["error"]);

        // From here on, that error in place of the refusal would show that the file had been loaded.
        var definition = (await user.Get($"/v1/sweeps/{allowed}/definition")).Text;
        await Server.Start("--allow-torchscript", "--slots", "0");
        var waiting = (await user.Restore(photo, $"model={unloadable}")).Expect(202).Id;
        await Server.Start();

        Assert.Contains(Refusal, (string?)Assert.Single(await Outcomes(waiting))["error"]);
        using var form = ApiUser.Form(photo);
        form.Add(new ByteArrayContent(ScriptedModels.Bytes("foreign.pt")), "model", "weights.safetensors");
        (await user.Post("/v1/restorations", form)).Expect(422, Refusal);
        (await user.Restore(photo, $"model={unloadable}")).Expect(422, Refusal);
        (await user.Restore(photo, $"model=restorations/{waiting}/model")).Expect(422, Refusal);
        (await user.Sweep($"{{observed: {images}, methods: {{model: {unloadable}}}}}")).Expect(422, Refusal);
        var disguised = JsonNode.Parse(definition)!;
        disguised["tenant"] = null;
        disguised["variants"]!.AsArray().RemoveAt(0);
        disguised["variants"]![0]!["model"] = new JsonObject { ["name"] = "builtin", ["hash"] = unloadable };
        using var resolved = new StringContent(disguised.ToJsonString(), Encoding.UTF8, SweepRoutes.DefinitionType);
        (await user.Post("/v1/sweeps", resolved)).Expect(422, Refusal);
    }
}
