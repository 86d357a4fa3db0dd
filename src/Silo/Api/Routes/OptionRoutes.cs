using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>A field of a restoration's form.</summary>
/// <param name="Placeholder">The form of its value, as the command's help shows it.</param>
/// <param name="Choices">The words that it takes. One with a colon, such as <c>gamma:G</c>, is to be completed.</param>
internal sealed record OptionResource(
    string Key,
    string Placeholder,
    string Help,
    bool TakesFile,
    IReadOnlyList<string> Choices
);

internal static class OptionRoutes
{
    public static void Map(RouteGroupBuilder routes) =>
        routes
            .MapGet("", () => RestoreOptions.All.Select(Describe).ToList())
            .WithSummary("The options of a restoration, for building a form.");

    private static OptionResource Describe(OptionName option) =>
        new(option.Key, option.Placeholder, option.Help, option.TakesFile, ChoicesOf(option));

    private static string[] ChoicesOf(OptionName option)
    {
        if (option == SettingRules.Method.Name)
        {
            return Array.ConvertAll(Enum.GetValues<Method>(), Json.Name);
        }

        if (option == RestoreOptions.Model)
        {
            return
            [
                ModelChoice.BuiltIn,
                ReconstructionSpec.WaveletModel,
                .. BuiltInModel.All.Select(model => model.Name),
            ];
        }

        // A placeholder has its words in lower case, and what stands for a value in capitals.
        return Array.FindAll(option.Placeholder.Split('|'), word => char.IsAsciiLetterLower(word[0]));
    }
}
