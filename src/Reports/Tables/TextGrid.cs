using System.Text;

namespace Pnp.Reports;

internal sealed record GridCell(string Text, bool IsBest = false)
{
    public static implicit operator GridCell(string text) => new(text);
}

/// <summary>A table of plain text, which each format escapes in its own way.</summary>
/// <param name="TextColumns">The columns after these hold numbers, and are aligned right.</param>
internal sealed record TextGrid(
    string Caption,
    IReadOnlyList<string> Headers,
    IReadOnlyList<IReadOnlyList<GridCell>> Rows,
    int TextColumns = 1
)
{
    public string ToMarkdown()
    {
        static string Cell(GridCell cell) =>
            cell.IsBest ? $"**{EscapeMarkdown(cell.Text)}**" : EscapeMarkdown(cell.Text);
        static string Line(IEnumerable<string> cells) => $"| {string.Join(" | ", cells)} |\n";

        return $"{EscapeMarkdown(Caption)}\n\n"
            + Line(Headers.Select(EscapeMarkdown))
            + Line(Headers.Select((_, column) => column < TextColumns ? "---" : "---:"))
            + string.Concat(Rows.Select(row => Line(row.Select(Cell))));
    }

    /// <summary>Plain LaTeX that needs no package.</summary>
    public string ToLatex()
    {
        static string Line(IEnumerable<string> cells) => $"    {string.Join(" & ", cells)} \\\\\n";

        static string Cell(GridCell cell) =>
            cell.IsBest ? $"\\textbf{{{EscapeLatex(cell.Text)}}}" : EscapeLatex(cell.Text);

        var alignments = $"{new string('l', TextColumns)}|{new string('r', Headers.Count - TextColumns)}";
        return new StringBuilder("\\begin{table}\n  \\centering\n")
            .Append($"  \\caption{{{EscapeLatex(Caption)}}}\n")
            .Append($"  \\begin{{tabular}}{{{alignments}}}\n    \\hline\n")
            .Append(Line(Headers.Select(EscapeLatex)))
            .Append("    \\hline\n")
            .AppendJoin("", Rows.Select(row => Line(row.Select(Cell))))
            .Append("    \\hline\n  \\end{tabular}\n\\end{table}\n")
            .ToString();
    }

    private static string EscapeMarkdown(string text) =>
        string.Concat(
            text.Select(letter =>
                letter switch
                {
                    _ when char.IsControl(letter) => " ",
                    _ when @"\`*_[]<>|&~$#!".Contains(letter, StringComparison.Ordinal) => $"\\{letter}",
                    _ => $"{letter}",
                }
            )
        );

    private static string EscapeLatex(string text) =>
        string.Concat(
            text.Select(letter =>
                letter switch
                {
                    '&' or '%' or '$' or '#' or '_' or '{' or '}' => $"\\{letter}",
                    // At the start of a row, these would be read as arguments of the \\ before them.
                    '[' or ']' or '*' => $"{{{letter}}}",
                    '\\' => @"\textbackslash{}",
                    '~' => @"\textasciitilde{}",
                    '^' => @"\textasciicircum{}",
                    '<' => @"\textless{}",
                    '>' => @"\textgreater{}",
                    '|' => @"\textbar{}",
                    '–' => "--",
                    '×' => @"$\times$",
                    '†' => @"$^\dagger$",
                    '¹' => "$^1$",
                    '²' => "$^2$",
                    'σ' => @"$\sigma$",
                    'α' => @"$\alpha$",
                    'γ' => @"$\gamma$",
                    'λ' => @"$\lambda$",
                    _ => char.IsControl(letter) ? " " : $"{letter}",
                }
            )
        );
}
