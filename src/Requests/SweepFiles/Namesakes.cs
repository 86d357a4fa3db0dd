namespace Pnp.Requests;

/// <summary>Finds the file that belongs to a measured input: for <c>a_b.png</c> it is <c>a_b.*</c>, else <c>a.*</c>.</summary>
/// <param name="role">What the files are to the inputs, such as "truth".</param>
internal sealed class Namesakes(IEnumerable<FoundImage> files, string role)
{
    /// <summary>What <c>--save-kernel</c> adds to an image's whole name.</summary>
    private const string SavedKernel = ".kernel.csv";

    private readonly ILookup<string, FoundImage> byStem = files.ToLookup(
        file => Stem(file.Name),
        StringComparer.OrdinalIgnoreCase
    );

    /// <exception cref="InputException">There is none, or there are two that fit equally well.</exception>
    public FoundImage Of(string input)
    {
        var stems = Shortenings(Stem(input));
        foreach (var stem in stems)
        {
            var nearest = byStem[stem]
                .Where(file => AreFoldersAlike(file.Name, input))
                .GroupBy(file => Folders(file.Name).Intersect(Folders(input)).Count())
                .MaxBy(group => group.Key);
            switch (nearest?.ToList())
            {
                case [var only]:
                    return only;
                case [var first, var second, ..]:
                    throw new InputException(
                        $"Both {first.Name} and {second.Name} could be the {role} of {input}. Remove or rename one."
                    );
            }
        }

        var names = string.Join(" or ", stems.Select(stem => $"{stem}.*"));
        throw new InputException($"{input} has no {role}. Add a file named {names}, or leave that input out.");
    }

    private static string Stem(string name)
    {
        var image = name.EndsWith(SavedKernel, StringComparison.Ordinal) ? name[..^SavedKernel.Length] : name;
        return Path.GetFileNameWithoutExtension(image);
    }

    /// <summary>The stem, and then what is left as each <c>_part</c> is dropped from its end.</summary>
    private static List<string> Shortenings(string stem)
    {
        List<string> stems = [stem];
        while (stems[^1].LastIndexOf('_') is > 0 and var end)
        {
            stems.Add(stem[..end]);
        }

        return stems;
    }

    private static string[] Folders(string name) => name.Split('/')[..^1];

    /// <summary>One patient's slice must not be taken for another's, so only one side may have folders of its own.</summary>
    private static bool AreFoldersAlike(string first, string second) =>
        !Folders(first).Except(Folders(second)).Any() || !Folders(second).Except(Folders(first)).Any();
}
