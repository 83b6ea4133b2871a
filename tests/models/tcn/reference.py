"""Prints reference.txt: PyTorch's outputs and gradients."""

import torch
import torch.nn.functional as F

# Inputs, outputs, channels, kernel, blocks, steps.
CASES = [
    (1, 9, 2, 1, 1, 1),
    (3, 2, 8, 2, 3, 37),
    (8, 4, 16, 3, 4, 83),
    (5, 11, 27, 4, 2, 23),
    (4, 3, 64, 16, 4, 131),
]
SAMPLES = 24  # of each array


def noise(seed, *shape):
    """The same numbers, from -1 to 1, as fill_noise() in the test."""
    values = []
    for _ in range(torch.Size(shape).numel()):
        seed = (seed * 1664525 + 1013904223) % 2**32
        values.append((seed >> 8) / 2**23 - 1)
    return torch.tensor(values, dtype=torch.float64).reshape(shape)


def print_samples(name, array, offset=0):
    """Prints index:value pairs, spread evenly from first to last."""
    values = array.flatten().tolist()
    last = len(values) - 1
    indices = sorted({n * last // (SAMPLES - 1) for n in range(SAMPLES)})
    print(name, *(f"{offset + i}:{values[i]:.7g}" for i in indices))


def print_case(inputs, outputs, channels, kernel, blocks, steps):
    parameters = []

    def convolve(x, width, taps=1, dilation=1):
        seed = 10 + len(parameters)
        scale = (taps * len(x)) ** -0.5
        weights = (noise(seed, taps, len(x), width) * scale).requires_grad_()
        biases = (noise(seed + 1, width) * scale).requires_grad_()
        parameters.extend([weights, biases])
        padded = F.pad(x, ((taps - 1) * dilation, 0))
        filters = weights.permute(2, 1, 0)
        return F.conv1d(padded, filters, biases, dilation=dilation)

    trunk = convolve(noise(1, steps, inputs).T, channels)
    for block in range(blocks):
        middle = convolve(trunk, channels, kernel, 2**block).relu()
        trunk = trunk + convolve(middle, channels, kernel, 2**block).relu()
    result = convolve(trunk, outputs).T
    weights = noise(3, steps, outputs).clamp(min=0)
    errors = result - noise(2, steps, outputs)
    loss = (weights * errors**2).sum() / weights.sum()
    loss.backward()

    print("case", inputs, outputs, channels, kernel, blocks, steps)
    print_samples("loss", loss)
    print_samples("output", result)
    offset = 0
    for array in parameters:
        print_samples("gradient", array.grad, offset)
        offset += array.numel()


for case in CASES:
    print_case(*case)
