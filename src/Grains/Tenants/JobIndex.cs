namespace Pnp.Grains;

/// <summary>Finds a tenant's jobs that are not deleted, without a walk through all of them.</summary>
internal sealed class JobIndex
{
    private readonly Dictionary<Shelf, Timeline> shelves = [];
    private readonly Dictionary<string, int> restorationsByKey = [];
    private readonly Dictionary<string, HashSet<string>> sweepsByInput = [];

    /// <summary>By the time that they ended.</summary>
    public Timeline Ended { get; } = new();

    /// <summary>Takes a job from what it was to what it is. Null stands for no job.</summary>
    public void Replace(Job? before, Job? after)
    {
        before = before is { IsDeleted: false } ? before : null;
        after = after is { IsDeleted: false } ? after : null;
        MarkTimes(before, isPresent: false);
        MarkTimes(after, isPresent: true);
        if (!ReferenceEquals(before?.Order, after?.Order))
        {
            MarkSharing(before?.Order, isPresent: false);
            MarkSharing(after?.Order, isPresent: true);
        }
    }

    /// <summary>Newest first, and at most one more than the query's limit.</summary>
    /// <param name="statusOf">Tells the queued from the running, which their records do not.</param>
    public IEnumerable<Place> Find(PageQuery query, Func<string, Phase> statusOf)
    {
        var start = Place.After(query);
        IEnumerable<Place> From(Timeline timeline) =>
            timeline
                .Before(start)
                .Where(place => query.Status is null || statusOf(place.Id) == query.Status)
                .Take(query.Limit + 1);
        return shelves
            .Where(shelf => shelf.Key.MayAnswer(query))
            .SelectMany(shelf => From(shelf.Value))
            .OrderDescending();
    }

    public bool HasRestoration(string key) => restorationsByKey.ContainsKey(key);

    public IEnumerable<string> SweepsUsing(string input) => sweepsByInput.GetValueOrDefault(input) ?? [];

    private void MarkTimes(Job? job, bool isPresent)
    {
        if (job is null)
        {
            return;
        }

        var shelf = Shelf.Of(job);
        if (!shelves.TryGetValue(shelf, out var timeline))
        {
            timeline = new();
            shelves[shelf] = timeline;
        }

        timeline.Mark(Place.Of(job.Submitted, job.Order.Id), isPresent);
        if (job.Ended is { } ended)
        {
            Ended.Mark(Place.Of(ended, job.Order.Id), isPresent);
        }
    }

    private void MarkSharing(JobOrder? order, bool isPresent)
    {
        if (order?.Restoration is { } spec)
        {
            CountRestoration(spec.Key, isPresent ? 1 : -1);
            return;
        }

        foreach (var input in order?.Inputs ?? [])
        {
            MarkSweep(input.Hash, order!.Id, isPresent);
        }
    }

    private void CountRestoration(string key, int change)
    {
        restorationsByKey.Remove(key, out var count);
        if (count + change > 0)
        {
            restorationsByKey[key] = count + change;
        }
    }

    private void MarkSweep(string input, string job, bool isPresent)
    {
        sweepsByInput.Remove(input, out var sweeps);
        sweeps ??= [];
        if (isPresent)
        {
            sweeps.Add(job);
        }
        else
        {
            sweeps.Remove(job);
        }

        if (sweeps.Count > 0)
        {
            sweepsByInput[input] = sweeps;
        }
    }

    /// <param name="EndedAs">Null for the jobs that have not ended.</param>
    private sealed record Shelf(bool HoldsRestorations, Phase? EndedAs)
    {
        public static Shelf Of(Job job) =>
            new(job.Order.Restoration is not null, job.HasEnded ? new JobStatus(job, [], null, null).Status : null);

        public bool MayAnswer(PageQuery query)
        {
            var isOfKind = query.Restorations is null || query.Restorations == HoldsRestorations;
            return query.Status switch
            {
                null => isOfKind,
                Phase.Queued or Phase.Running => isOfKind && EndedAs is null,
                _ => isOfKind && EndedAs == query.Status,
            };
        }
    }
}
