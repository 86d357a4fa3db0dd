using Pnp.Grains;

namespace Pnp.Client;

/// <summary>A tenant's jobs as the operator reaches them: through its grain, with no key and no quota.</summary>
internal sealed class TenantJobControl(ITenantGrain tenant, Account account, SweepService service) : IJobControl
{
    private const int PageSize = 1000;

    private static readonly TimeSpan StopPoll = TimeSpan.FromMilliseconds(100);

    public async Task<SweepStatus> Status(string id, CancellationToken cancellation = default) =>
        Describe(await Find(id, cancellation));

    public async Task<IReadOnlyList<SweepStatus>> List(CancellationToken cancellation = default)
    {
        List<SweepStatus> jobs = [];
        string? after = null;
        do
        {
            var page = await service.Patiently(() => tenant.List(new(PageSize, after)), cancellation);
            jobs.AddRange(page.Items.Select(Describe));
            after = page.Next;
        } while (after is not null);
        return jobs;
    }

    public Task Cancel(string id, CancellationToken cancellation = default) => Stop(id, erase: false, cancellation);

    public Task Delete(string id, CancellationToken cancellation = default) => Stop(id, erase: true, cancellation);

    private static SweepStatus Describe(JobStatus status) =>
        new(
            status.Job.Order.Id,
            status.Job.Order.Title,
            status.Job.HasEnded ? status.Job.Phase : Phase.Running,
            status.Job.Submitted,
            status.Job.Order.Count,
            status.Job.Totals,
            status.Running,
            status.WaitingFor
        );

    private async Task<JobStatus> Find(string id, CancellationToken cancellation) =>
        await service.Patiently(() => tenant.Status(id), cancellation)
        ?? throw new InputException(
            $"The tenant '{account.Name}' has no job '{id}'. See the ids with: pnp jobs list --tenant {account.Name}"
        );

    private async Task Stop(string id, bool erase, CancellationToken cancellation)
    {
        var submission = (await Find(id, cancellation)).Job.Submission;
        while (!await service.Patiently(() => tenant.Stop(id, submission, erase, Actor.Operator), cancellation))
        {
            await Task.Delay(StopPoll, cancellation);
        }
    }
}
