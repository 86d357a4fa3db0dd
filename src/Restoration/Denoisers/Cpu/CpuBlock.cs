using System.Runtime.CompilerServices;

namespace Pnp.Restoration;

/// <summary>x + conv(act(conv(x) + bias)), with each pointwise step done as the convolution before it writes its pixels.</summary>
internal sealed unsafe class CpuBlock<T> : TensorOwner, ILayer
    where T : unmanaged, ILanes<T>
{
    private readonly WinogradConvolution<T> first,
        second,
        firstAdjoint,
        secondAdjoint;
    private readonly Activation activation;
    private readonly NoiseBias? bias;

    public CpuBlock(Tensor first, Tensor second, Activation activation, NoiseBias? bias)
    {
        (this.first, firstAdjoint) = (
            Own(new WinogradConvolution<T>(first)),
            Own(new WinogradConvolution<T>(Convolution.Adjoint(first)))
        );
        (this.second, secondAdjoint) = (
            Own(new WinogradConvolution<T>(second)),
            Own(new WinogradConvolution<T>(Convolution.Adjoint(second)))
        );
        (this.activation, this.bias) = (activation, bias);
    }

    public Tensor Forward(Tensor input, Pass pass)
    {
        using var offsets = bias?.At(pass.Noise) ?? zeros([1, input.size(1)], float32);
        using var hidden = FeatureMap.EmptyLike(input);
        var (slopes, output) = (FeatureMap.EmptyLike(input), FeatureMap.EmptyLike(input));
        FeatureMap from = new(input),
            between = new(hidden);
        var perImage = new Rows(FeatureMap.Address(offsets), offsets.size(0) == 1 ? 0 : from.Channels);
        first.Apply(
            from,
            new Activate(activation, perImage, from.Channels, between.Start, new FeatureMap(slopes).Start)
        );
        second.Apply(between, new Sum(from.Start, new FeatureMap(output).Start));
        if (pass.WithAdjoint)
        {
            pass.Slopes.Push(slopes);
        }
        else
        {
            slopes.Dispose();
        }

        return output;
    }

    public Tensor Backward(Tensor gradient, Pass pass)
    {
        using var slopes = pass.Slopes.Pop();
        var output = FeatureMap.EmptyLike(gradient);
        FeatureMap from = new(gradient),
            between = new(slopes);
        secondAdjoint.Apply(from, new Scale(between.Start));
        firstAdjoint.Apply(between, new Sum(from.Start, new FeatureMap(output).Start));
        return output;
    }

    private readonly struct Activate(Activation activation, Rows biases, int channels, float* output, float* slopes)
        : IPixelSink
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Take(float* values, int length, int image, long offset)
        {
            float* bias = biases[image],
                outputAt = output + offset,
                slopeAt = slopes + offset;
            for (
                int at = 0, channel = 0;
                at < length;
                at += T.Count, channel = channel + T.Count == channels ? 0 : channel + T.Count
            )
            {
                var x = *(T*)(values + at) + *(T*)(bias + channel);
                T slope;
                *(T*)(outputAt + at) = activation switch
                {
                    Activation.Silu => CpuActivations<T>.Silu(x, out slope),
                    Activation.Softplus => CpuActivations<T>.Softplus(x, out slope),
                    Activation.Elu => CpuActivations<T>.Elu(x, out slope),
                    _ => CpuActivations<T>.Relu(x, out slope),
                };
                *(T*)(slopeAt + at) = slope;
            }
        }
    }

    private readonly struct Sum(float* skip, float* output) : IPixelSink
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Take(float* values, int length, int image, long offset)
        {
            for (var at = 0; at < length; at += T.Count)
            {
                *(T*)(output + offset + at) = *(T*)(values + at) + *(T*)(skip + offset + at);
            }
        }
    }

    private readonly struct Scale(float* factors) : IPixelSink
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Take(float* values, int length, int image, long offset)
        {
            for (var at = 0; at < length; at += T.Count)
            {
                *(T*)(factors + offset + at) *= *(T*)(values + at);
            }
        }
    }
}
