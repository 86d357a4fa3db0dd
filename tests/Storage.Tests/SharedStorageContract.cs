using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;

namespace Pnp.Storage.Tests;

/// <summary>What a cluster also needs of its back end: membership and reminders.</summary>
public abstract class SharedStorageContract : StorageContract
{
    [Fact]
    public async Task A_change_of_membership_needs_the_latest_version_of_the_table() =>
        await WithSilo(await Open(), async services =>
        {
            var table = services.GetRequiredService<IMembershipTable>();
            var before = (await table.ReadAllAsync(Cancellation)).Version;
            MembershipEntry[] rivals = [.. Enumerable.Range(1, 5).Select(generation => Departed(services, generation))];

            var won = await Task.WhenAll(
                rivals.Select(rival => table.InsertRowAsync(rival, before.Next(), Cancellation))
            );

            var winner = Assert.Single(rivals.Where((_, index) => won[index]));
            var read = await table.ReadRowAsync(winner.SiloAddress, Cancellation);
            var etag = Assert.Single(read.Members).Item2;
            Assert.Equal(before.Version + 1, read.Version.Version);
            Assert.False(await table.InsertRowAsync(winner, read.Version.Next(), Cancellation));

            winner.AddSuspector(rivals[0].SiloAddress, DateTime.UtcNow);
            Assert.False(await table.UpdateRowAsync(winner, etag, before.Next(), Cancellation));
            Assert.True(await table.UpdateRowAsync(winner, etag, read.Version.Next(), Cancellation));
            var voted = await table.ReadRowAsync(winner.SiloAddress, Cancellation);
            Assert.Equal(rivals[0].SiloAddress, Assert.Single(voted.Members[0].Item1.SuspectTimes!).Item1);

            await table.CleanupDefunctSiloEntriesAsync(DateTimeOffset.UtcNow.AddDays(1), Cancellation);
            var left = Assert.Single((await table.ReadAllAsync(Cancellation)).Members);
            Assert.Equal(SiloStatus.Active, left.Item1.Status);
        });

    [Fact]
    public async Task A_silo_reads_the_table_between_the_readings_of_Orleans() =>
        await WithSilo(
            await Open(),
            async services =>
            {
                var table = services.GetRequiredService<IMembershipTable>();
                var membership = services.GetRequiredService<IClusterMembershipService>();
                // Twice, since Orleans' own first reading comes at a random time.
                foreach (var entry in new[] { Departed(services, 1), Departed(services, 2) })
                {
                    var version = (await table.ReadAllAsync(Cancellation)).Version;
                    Assert.True(await table.InsertRowAsync(entry, version.Next(), Cancellation));
                    await Eventually.True("the silo knows of the row", () =>
                        membership.CurrentSnapshot.Members.ContainsKey(entry.SiloAddress)
                    );
                }
            },
            silo =>
                silo.Configure<ClusterMembershipOptions>(options => options.TableRefreshTimeout = TimeSpan.FromDays(1))
        );

    [Fact]
    public async Task Reminders_are_found_by_grain_and_in_their_part_of_the_ring() =>
        await WithSilo(await Open(), async services =>
        {
            var table = services.GetRequiredService<IReminderTable>();
            var reminder = new ReminderEntry
            {
                GrainId = GrainId.Create("test", "key"),
                ReminderName = "collect",
                StartAt = new(2100, 1, 2, 3, 4, 5, DateTimeKind.Utc),
                Period = TimeSpan.FromDays(40),
            };
            var stale = await table.UpsertRow(reminder);
            var etag = await table.UpsertRow(reminder);

            var stored = Assert.Single((await table.ReadRows(reminder.GrainId)).Reminders);
            Assert.Equal(reminder.StartAt, stored.StartAt);
            Assert.Equal(reminder.Period, stored.Period);
            var hash = reminder.GrainId.GetUniformHashCode();
            Assert.Single((await table.ReadRows(hash - 1, hash)).Reminders);
            Assert.Empty((await table.ReadRows(hash, hash + 1)).Reminders);
            Assert.Single((await table.ReadRows(hash + 1, hash)).Reminders);
            Assert.Empty((await table.ReadRows(hash, hash - 1)).Reminders);

            Assert.False(await table.RemoveRow(reminder.GrainId, "collect", stale!));
            Assert.True(await table.RemoveRow(reminder.GrainId, "collect", etag!));
            Assert.Null(await table.ReadRow(reminder.GrainId, "collect"));
        });

    /// <summary>An earlier life of this very silo, which nobody will try to reach.</summary>
    private static MembershipEntry Departed(IServiceProvider services, int generation) =>
        new()
        {
            SiloAddress = SiloAddress.New(
                IPAddress.Loopback,
                services.GetRequiredService<ILocalSiloDetails>().SiloAddress.Endpoint.Port,
                generation
            ),
            SiloName = "departed",
            HostName = "localhost",
            Status = SiloStatus.Dead,
            StartTime = DateTime.UtcNow,
            IAmAliveTime = DateTime.UtcNow,
        };
}
