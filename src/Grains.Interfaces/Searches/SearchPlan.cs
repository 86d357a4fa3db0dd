using System.Runtime.CompilerServices;

namespace Pnp.Grains;

/// <summary>
/// A search's cells. They come round by round, in a round setting by setting, and for a setting problem by problem. A
/// problem is an image with a kernel, a scale and a noise level.
/// </summary>
internal sealed class SearchPlan
{
    /// <summary>One image in this many is held out, and the test takes at most that share of the budget.</summary>
    private const int HeldOutShare = 4;

    private static readonly ConditionalWeakTable<SweepDefinition, SearchPlan> Plans = [];

    private readonly SweepDefinition sweep;
    private readonly int[] searchedImages;
    private readonly int[] heldOutImages;
    private readonly int[] conditions;

    /// <summary>The first cell of each round, and then the count.</summary>
    private readonly List<int> starts = [0];

    private SearchPlan(SweepDefinition sweep)
    {
        this.sweep = sweep;
        Tuned = [.. Enumerable.Range(0, sweep.Variants.Count).Where(index => sweep.Variants[index].Ranges is not null)];
        var random = SeededRandom.From($"search {sweep.Search!.Seed}");
        (searchedImages, heldOutImages) = Split(sweep.Images, random);
        conditions = random.Permutation(sweep.Conditions);

        var budget = sweep.Search.Budget;
        var least = Math.Max(
            HeldOutShare * sweep.Variants.Count,
            ((SearchSchedule.LeastSolves * Tuned.Count * HeldOutShare) + HeldOutShare - 2) / (HeldOutShare - 1)
        );
        if (budget < least)
        {
            throw new InputException($"The budget is too small for these methods. Give at least {least} solves.");
        }

        var tests = Math.Min(heldOutImages.Length * conditions.Length, budget / HeldOutShare / sweep.Variants.Count);
        var each = (budget - (tests * sweep.Variants.Count)) / Tuned.Count;
        Shapes =
        [
            .. SearchSchedule.Of(each, searchedImages.Length * conditions.Length),
            new(RoundKind.Test, 1, 0, tests),
        ];
        foreach (var shape in Shapes)
        {
            starts.Add(starts[^1] + (shape.Solves * VariantsOf(shape).Count));
        }
    }

    /// <summary>The variants that have ranges. The others run only in the test.</summary>
    public IReadOnlyList<int> Tuned { get; }

    /// <summary>The rounds, as each variant has them.</summary>
    public IReadOnlyList<RoundShape> Shapes { get; }

    public IReadOnlyList<IReadOnlyList<SearchSetting>> Rounds => sweep.Search!.Rounds ?? [];

    public int Count => starts[^1];

    /// <summary>The cells of the rounds that have begun.</summary>
    public int Known => starts[Rounds.Count];

    /// <exception cref="InputException">It has too few images or too small a budget.</exception>
    public static SearchPlan Of(SweepDefinition sweep) => Plans.GetValue(sweep, key => new(key));

    public IReadOnlyList<int> VariantsOf(RoundShape shape) =>
        shape.Kind == RoundKind.Test ? [.. Enumerable.Range(0, sweep.Variants.Count)] : Tuned;

    public Cell CellAt(int index)
    {
        var round = starts.FindLastIndex(start => start <= index);
        var shape = Shapes[round];
        var (place, problem) = Math.DivRem(index - starts[round], shape.Problems);
        var setting = Rounds[round][place];
        var isHeldOut = shape.Kind == RoundKind.Test;
        var images = isHeldOut ? heldOutImages : searchedImages;

        // Every image comes once before any comes again, and the conditions take turns among them.
        var (pass, image) = Math.DivRem(shape.FirstProblem + problem, images.Length);
        var cell = sweep.GridCell(images[image], conditions[(pass + image) % conditions.Length], setting.Variant);
        var isFeatured = isHeldOut && cell.IsFeatured;
        var isInGallery =
            isFeatured && image < SweepDefinition.GalleryImages && place < SweepDefinition.GalleryVariants;
        return cell with
        {
            Index = index,
            Variant = cell.Variant.With(setting.Values),
            IsFeatured = isFeatured,
            Keep = isInGallery ? Keep.Comparison : sweep.UsualKeep,
            Round = new(round + 1, isHeldOut),
        };
    }

    /// <summary>The settings that a variant has tried, in that order, with their scores on the searched problems.</summary>
    /// <param name="outcomes">Of all cells of the rounds that have begun, the test aside.</param>
    public List<Trial> Trials(int variant, IReadOnlyList<Outcome?> outcomes)
    {
        OrderedDictionary<string, Trial> trials = [];
        foreach (var (round, settings) in Rounds.Take(Shapes.Count - 1).Index())
        {
            var shape = Shapes[round];
            foreach (var (place, setting) in settings.Index().Where(pair => pair.Item.Variant == variant))
            {
                var key = Json.Text(setting.Values);
                var earlier = trials.GetValueOrDefault(key)?.Scores ?? [];
                var cells = Enumerable.Range(starts[round] + (place * shape.Problems), shape.Problems);
                if (earlier.Count == shape.FirstProblem)
                {
                    trials[key] = new(setting.Values, [.. earlier, .. cells.Select(cell => ScoreOf(outcomes[cell]))]);
                }
            }
        }

        return [.. trials.Values];
    }

    /// <summary>The sweep with its next round, which depends on nothing but the seed and these scores.</summary>
    public SweepDefinition WithNextRound(IReadOnlyList<Outcome?> outcomes)
    {
        var shape = Shapes[Rounds.Count];
        IEnumerable<SearchSetting> Choose(int variant)
        {
            if (sweep.Variants[variant].Ranges is not { } ranges)
            {
                return [new(variant, [])];
            }

            var random = SeededRandom.From($"search {sweep.Search!.Seed} round {Rounds.Count}");
            var searcher = new Searcher(ranges, Trials(variant, outcomes), random);
            var progress = (double)Rounds.Count / Shapes.Count;
            return searcher.Choose(shape, progress).Select(values => new SearchSetting(variant, values));
        }

        List<SearchSetting> round = [.. VariantsOf(shape).SelectMany(Choose)];
        return sweep with { Search = sweep.Search! with { Rounds = [.. Rounds, round] } };
    }

    private static double? ScoreOf(Outcome? outcome) =>
        outcome is { Status: Phase.Completed, Report.Scores.Psnr: var psnr } && double.IsFinite(psnr) ? psnr : null;

    /// <summary>Copies of an image, and shots of one truth, stay on one side.</summary>
    private static (int[] Searched, int[] HeldOut) Split(IReadOnlyList<SweepImage> images, SeededRandom random)
    {
        var scenes = images
            .Index()
            .GroupBy(pair => pair.Item.Truth ?? pair.Item.Hash, pair => pair.Index)
            .Select(scene => scene.ToList())
            .ToList();
        if (scenes.Count < 2)
        {
            throw new InputException(
                "A search needs two different images or more, since it tests on some that it did not search. Add images."
            );
        }

        var shuffled = random.Permutation(scenes.Count).Select(index => scenes[index]).ToList();
        var heldOut = Math.Max(1, scenes.Count / HeldOutShare);
        return (InTurns(shuffled.Skip(heldOut)), InTurns(shuffled.Take(heldOut)));
    }

    private static int[] InTurns(IEnumerable<List<int>> scenes) =>
        [.. scenes.SelectMany(scene => scene.Index()).OrderBy(pair => pair.Index).Select(pair => pair.Item)];
}
