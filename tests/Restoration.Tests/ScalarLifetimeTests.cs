using System.Runtime.CompilerServices;

namespace Pnp.Restoration.Tests;

/// <summary>Guards the build step in <c>build/KeepArgumentsAlive.cs</c>.</summary>
public sealed class ScalarLifetimeTests : TorchTest
{
    [Fact]
    public void A_scalar_argument_survives_garbage_collection_during_its_call()
    {
        var small = ones(1);
        var large = ones(4_000_000, dtype: float16);
        // Hot code is optimised in the background, and only optimised code lets go of an argument early.
        for (var round = 0; round < 4; round++)
        {
            Assert.All(Enumerable.Range(0, 5000), _ => AddThrice(small, small).Dispose());
            Thread.Sleep(150);
        }

        var isDone = false;
        var collector = new Thread(() =>
        {
            while (!Volatile.Read(ref isDone))
            {
                GC.Collect(0);
                GC.WaitForPendingFinalizers();
            }
        });
        collector.Start();
        var sums = Enumerable
            .Range(0, 60)
            .Select(_ =>
            {
                using var scope = NewDisposeScope();
                // The conversion to float32 leaves a long gap before libtorch reads the scalar.
                return Record
                    .Exception(() => Assert.Equal(4, AddThrice(large, small.expand(large.shape))[0].Value()))
                    ?.Message;
            })
            .ToList();
        Volatile.Write(ref isDone, true);
        collector.Join();

        Assert.All(sums, Assert.Null);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static Tensor AddThrice(Tensor a, Tensor b) => a.add(b, 3.0);
}
