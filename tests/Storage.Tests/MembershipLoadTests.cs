using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Pnp.Storage.Tests;

public sealed class MembershipLoadTests
{
    private const int DeadRows = 25;

    [Theory]
    [InlineData(3)]
    [InlineData(100)]
    [InlineData(250)]
    public void The_silos_together_stay_within_the_2000_rows_a_second_of_an_Azure_partition(int silos)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo.UseClusterTimings());
        using var services = builder.Services.BuildServiceProvider();
        var options = services.GetRequiredService<IOptions<ClusterMembershipOptions>>().Value;
        var rows = silos + DeadRows;

        var readByOrleans = silos * rows / options.TableRefreshTimeout.TotalSeconds;
        var readByUs = silos * rows / MembershipRefresh.Period(silos, rows).TotalSeconds;
        var written = silos / options.IAmAliveTablePublishTimeout.TotalSeconds;

        Assert.InRange(readByOrleans + readByUs + written, 0, 2000);
    }
}
