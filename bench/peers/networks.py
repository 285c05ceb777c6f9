"""The paper's networks in PyTorch, as a peer for the neural family.

    networks.py CASE DTYPE SECONDS

prints JSON with the least seconds that one forward path and one training step took, on one thread. The layers and
their sizes are those of the presets of the same names. PyTorch keeps the whole graph, so it recomputes nothing.
"""

import ctypes
import json
import math
import sys
import time

import torch
from torch import nn
from torch.nn import functional as F


def keep_freed_memory():
    """Without this glibc returns every large tensor to the system, and page faults take most of the time."""
    trim_threshold, mmap_max = -1, -4
    libc = ctypes.CDLL("libc.so.6")
    libc.mallopt(trim_threshold, 2**31 - 1)
    libc.mallopt(mmap_max, 0)


def sinusoidal(value, size, highest):
    angles = value * highest ** (torch.arange(size // 2) / (size // 2))
    return torch.cat([angles.sin(), angles.cos()])


class CNN(nn.Module):
    def __init__(self, channels, conditions):
        super().__init__()
        pairs = list(zip(channels, channels[1:]))
        self.convs = nn.ModuleList(nn.Conv2d(a, b, 3, padding=1, padding_mode="circular", bias=False) for a, b in pairs)
        self.biases = nn.ModuleList(nn.Linear(conditions, b) for _, b in pairs)
        self.norms = nn.ModuleList(nn.GroupNorm(8, c) for c in channels[1:-1])
        for p in [*self.convs[-1].parameters(), *self.biases[-1].parameters()]:
            p.data *= 0.01

    def forward(self, x, condition):
        for i, (conv, bias) in enumerate(zip(self.convs, self.biases)):
            x = F.conv2d(F.pad(x, (1, 1, 1, 1), mode="circular"), conv.weight, bias(condition))
            if i < len(self.norms):
                x = F.silu(self.norms[i](x))
        return x


def total(x):
    return x.flatten(1).sum(1)


class Path(nn.Module):
    """Stages of a flip, a forward momentum, leapfrog, and the reverse momentum's density."""

    def __init__(self, stages, substeps, step):
        super().__init__()
        self.substeps = substeps
        self.log_steps = nn.Parameter(torch.full((stages,), math.log(step)))
        self.logits = nn.Parameter(torch.full((stages, 2), -2.0))

    def flip_work(self, stage, signs):
        forward, reverse = self.logits[stage]
        return total(F.softplus(signs * reverse) - F.softplus(signs * forward))

    def signs(self, stage, *shape):
        return 1 - 2 * (torch.rand(shape) < self.logits[stage, 0].sigmoid()).to(torch.get_default_dtype())

    def flip(self, stage, x):
        return x, 0

    def drift(self, x, velocity):
        return x + velocity

    def forward(self, batch):
        x, work = self.base(batch)
        for stage, step in enumerate(self.log_steps.exp()):
            condition = self.conditions[stage]
            x, flipped = self.flip(stage, x)
            mean, log_width = self.moments(0, x, condition)
            z = torch.randn_like(mean)
            p = mean + log_width.exp() * z + 0.5 * step * self.force(x, condition)
            work = work + flipped - total(0.5 * z * z + log_width)
            for i in range(self.substeps):
                x = self.drift(x, step * p)
                p = p + (step if i + 1 < self.substeps else 0.5 * step) * self.force(x, condition)
            mean, log_width = self.moments(1, x, condition)
            z = (p + mean) * (-log_width).exp()
            work = work + total(0.5 * z * z + log_width)
        return work + self.energy(x)


class ManyWell(Path):
    def __init__(self, dim, stages, substeps):
        super().__init__(stages, substeps, 0.05)
        self.wells = dim // 2
        self.conditions = [sinusoidal((i + 0.5) / stages, 16, 3 * stages) for i in range(stages)]
        self.nets = nn.ModuleList(
            nn.Sequential(nn.Linear(dim + 16, 128), nn.SiLU(), nn.Linear(128, 128), nn.SiLU(), nn.Linear(128, 2 * dim))
            for _ in range(2)
        )

    def base(self, batch):
        x = torch.randn(batch, 2 * self.wells)
        return x, -0.5 * total(x * x)

    def flip(self, stage, x):
        signs = self.signs(stage, len(x), self.wells)
        return x * F.pad(signs, (0, self.wells), value=1), self.flip_work(stage, signs)

    def moments(self, direction, x, condition):
        return self.nets[direction](torch.cat([x, condition.expand(len(x), -1)], 1)).chunk(2, 1)

    def force(self, x, _):
        w, y = x.chunk(2, 1)
        return torch.cat([(0.5 + w * (12 - 4 * w * w)).clamp(-1e4, 1e4), -y], 1)

    def energy(self, x):
        w, y = x.chunk(2, 1)
        return total(w * (w * (w * w - 6) - 0.5) + 0.5 * y * y)


class Phi4(Path):
    def __init__(self, extent, kappa=0.27, quartic=0.022, stages=16):
        super().__init__(stages, 5, 0.05)
        self.extent, self.kappa, self.quartic = extent, kappa, quartic
        coupling = sinusoidal(0.5, 16, 8)
        self.conditions = [torch.cat([sinusoidal((i + 0.5) / stages, 32, 3 * stages), coupling]) for i in range(stages)]
        self.nets = nn.ModuleList(CNN([1, 32, 32, 1], 48) for _ in range(5))

    def base(self, batch):
        x = torch.randn(batch, 1, self.extent, self.extent)
        return x, -0.5 * total(x * x)

    def flip(self, stage, x):
        signs = self.signs(stage, len(x), 1, 1, 1)
        return x * signs, self.flip_work(stage, signs)

    def moments(self, direction, x, condition):
        return self.nets[2 * direction](x, condition), self.nets[2 * direction + 1](x, condition)

    def force(self, x, condition):
        return self.nets[4](x, condition)

    def energy(self, x):
        hops = x.roll(1, 2) + x.roll(1, 3)
        return total(x * (-2 * self.kappa * hops + x * (1 - 2 * self.quartic + self.quartic * x * x)))


class SU3(Path):
    """Links are (batch, direction, x, y, 3, 3), and elements of the algebra (batch, direction, x, y, 8)."""

    def __init__(self, extent, beta=5.0, stages=10):
        super().__init__(stages, 5, 0.1)
        self.extent, self.beta = extent, beta
        self.conditions = [sinusoidal((i + 0.5) / stages, 128, 3 * stages) for i in range(stages)]
        self.vectors = nn.ModuleList(CNN([11, 48, 48, 8], 128) for _ in range(3))
        self.widths = nn.ModuleList(CNN([11, 48, 2], 128) for _ in range(2))
        basis = torch.zeros(8, 3, 3, 2)
        for a, (i, j) in enumerate([(0, 1), (0, 2), (1, 2)]):
            basis[2 * a, i, j, 0], basis[2 * a, j, i, 0] = 0.5, -0.5
            basis[2 * a + 1, i, j, 1] = basis[2 * a + 1, j, i, 1] = 0.5
        basis[6, :, :, 1] = torch.diag(torch.tensor([0.5, -0.5, 0]))
        basis[7, :, :, 1] = torch.diag(torch.tensor([0.5, 0.5, -1])) / math.sqrt(3)
        self.basis = basis.flatten(1)

    def base(self, batch):
        q, _ = torch.linalg.qr(torch.view_as_complex(torch.randn(batch, 2, self.extent, self.extent, 3, 3, 2)))
        return q / torch.linalg.det(q)[..., None, None] ** (1 / 3), 0

    def plaquette(self, u):
        a, b = u.unbind(1)
        return a @ b.roll(-1, 1) @ (b @ a.roll(-1, 2)).mH

    def features(self, u):
        def trace(m):
            return m.diagonal(dim1=-2, dim2=-1).mean(-1)

        a, b = u.unbind(1)
        p = self.plaquette(u)
        square = p @ p
        loops = torch.stack([p + (b.mH @ p.mH @ b).roll(1, 2), p.mH + (a.mH @ p @ a).roll(1, 1)], 1)
        carried = u @ torch.stack([p.roll(-1, 1), p.roll(-1, 2)], 1) @ u.mH
        t, t2 = trace(torch.cat([p[:, None], loops], 1)), trace(square)[:, None]
        scalars = torch.cat([t.real, t.imag, t.real**2 + t.imag**2, t2.real, t2.imag], 1)
        matrices = [p[:, None], square[:, None], loops, carried]
        return scalars, [2 * torch.view_as_real(m).flatten(-3) @ self.basis.T for m in matrices]

    def vector(self, net, scalars, bases, condition):
        return sum(w[..., None] * basis for w, basis in zip(net(scalars, condition).chunk(4, 1), bases))

    def moments(self, direction, u, condition):
        scalars, bases = self.features(u)
        mean = self.vector(self.vectors[direction], scalars, bases, condition)
        return mean, self.widths[direction](scalars, condition)[..., None].expand_as(mean)

    def force(self, u, condition):
        return self.vector(self.vectors[2], *self.features(u), condition)

    def drift(self, u, velocity):
        return torch.linalg.matrix_exp(torch.view_as_complex((velocity @ self.basis).unflatten(-1, (3, 3, 2)))) @ u

    def energy(self, u):
        return self.beta * total(1 - self.plaquette(u).diagonal(dim1=-2, dim2=-1).real.mean(-1))


# The model, the batch of a training step, and batches to try for forward paths.
CASES = {
    "paper-dw4": (lambda: ManyWell(4, 16, 4), 4096, [512, 4096]),
    "paper-phi4": (lambda: Phi4(8), 64, [16, 64]),
    "paper-su3": (lambda: SU3(4), 8, [32, 128]),
}


def fastest(call, seconds):
    best, end = math.inf, time.perf_counter() + seconds
    for turn in range(sys.maxsize):
        start = time.perf_counter()
        if turn >= 2 and start > end:
            return best
        call()
        best = min(best, time.perf_counter() - start)


def main(case, dtype, seconds):
    keep_freed_memory()
    torch.set_num_threads(1)
    torch.set_default_dtype(getattr(torch, dtype))
    build, batch, forward_batches = CASES[case]
    model = build()
    adam = torch.optim.Adam(model.parameters(), 1e-6)

    def step():
        adam.zero_grad()
        work = model(batch)
        (work.mean() + 0.01 * work.var()).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 10)
        adam.step()

    with torch.inference_mode():
        path = min(fastest(lambda n=n: model(n), float(seconds) / 4) / n for n in forward_batches)
    print(json.dumps({"path": path, "step": fastest(step, float(seconds) / 2)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
