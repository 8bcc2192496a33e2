"""Stacked LSTM layers for many members at once, with the gradient written out.

Automatic differentiation of the loop would keep a dozen arrays for each day. This keeps the two
states, and computes the gates again on the way back, which is cheaper than fetching them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from roughvol.models.neural._backend import keras, tf
from roughvol.models.neural.members import Architecture, Tensor, Weights, glorot


def _silu(x: Tensor, sigmoid: Tensor) -> tuple[Tensor, Tensor]:
    return x * sigmoid, sigmoid * (1 + x * (1 - sigmoid))


def _tanh(x: Tensor, sigmoid: Tensor) -> tuple[Tensor, Tensor]:
    value = tf.tanh(x)
    return value, 1 - value**2


# Each gives its value and slope. The compiler drops whichever is not used.
ACTIVATIONS = {"silu": _silu, "tanh": _tanh}


def lstm_layer(weights: Tensor, inputs: Tensor, activation: str) -> Tensor:
    """From (days, members, features, batch) to the hidden states (days, members, units, batch).

    `weights` is Keras's kernel, recurrent kernel and bias, one under the other, for each member.
    """
    days, members, features, batch = inputs.shape
    units, act = weights.shape[-1] // 4, ACTIVATIONS[activation]

    def record(rows: int) -> Tensor:
        return tf.TensorArray(tf.float32, days, element_shape=(members, rows, batch))

    @tf.custom_gradient
    def run(w: Tensor, x: Tensor) -> tuple[Tensor, Callable[[Tensor], tuple[Tensor, Tensor]]]:
        def gates(t: Tensor, h: Tensor) -> tuple[Tensor, ...]:
            seen = tf.concat([x[t], h, tf.ones((members, 1, batch))], axis=1)
            z = tf.matmul(w, seen, transpose_a=True)
            i, f, g, o = tf.split(tf.sigmoid(z), 4, axis=1)
            return seen, i, f, o, *act(z[:, 2 * units : 3 * units], g)

        def forward(t: Tensor, h: Tensor, c: Tensor, hs: Tensor, cs: Tensor) -> tuple[Tensor, ...]:
            _, i, f, o, g, _ = gates(t, h)
            c = f * c + i * g
            h = o * act(c, tf.sigmoid(c))[0]
            return t + 1, h, c, hs.write(t, h), cs.write(t, c)

        def loop(step: Callable[..., tuple[Tensor, ...]], *records: Tensor) -> Tensor:
            zero = tf.zeros((members, units, batch))
            state = (0, zero, zero, *records)
            return tf.while_loop(lambda t, *_: t < days, step, state, maximum_iterations=days)[3:]

        hs, cs = (kept.stack() for kept in loop(forward, record(units), record(units)))

        def gradient(upstream: Tensor) -> tuple[Tensor, Tensor]:
            def backward(k: Tensor, dh: Tensor, dc: Tensor, dw: Tensor, dx: Tensor) -> tuple:
                t = days - 1 - k
                before, begun = tf.maximum(t - 1, 0), tf.cast(t > 0, tf.float32)
                seen, i, f, o, g, g_slope = gates(t, hs[before] * begun)
                out, out_slope = act(cs[t], tf.sigmoid(cs[t]))
                dh += upstream[t]
                dc += dh * o * out_slope
                di, df = dc * g * i * (1 - i), dc * cs[before] * begun * f * (1 - f)
                dz = tf.concat([di, df, dc * i * g_slope, dh * out * o * (1 - o)], axis=1)
                back = tf.matmul(w[:, :-1], dz)
                dw += tf.matmul(seen, dz, transpose_b=True)
                return k + 1, back[:, features:], dc * f, dw, dx.write(t, back[:, :features])

            dw, dx = loop(backward, tf.zeros_like(w), record(features))
            return dw, dx.stack()

        return hs, gradient

    return run(tf.convert_to_tensor(weights), tf.convert_to_tensor(inputs))


@dataclass(frozen=True)
class Recurrent(Architecture):
    """LSTM layers, then a linear output from the last hidden state. A weight for each layer."""

    features: int
    layers: int
    units: int
    activation: str

    def shapes(self) -> list[tuple[int, ...]]:
        widths = [self.features] + [self.units] * (self.layers - 1)
        cells = [(width + self.units + 1, 4 * self.units) for width in widths]
        return [*cells, (self.units + 1, self.ahead)]

    def initial(self, rng: np.random.Generator) -> Weights:
        """As Keras starts them: Glorot and orthogonal kernels, and an open forget gate."""
        units, weights = self.units, []
        for rows, gates in self.shapes()[:-1]:
            recurrent = keras.initializers.Orthogonal(seed=int(rng.integers(2**31)))((units, gates))
            bias = np.repeat([0, 1, 0, 0], units)
            weights.append(np.vstack([glorot(rng, rows - units - 1, gates), recurrent, bias]))
        return [*weights, np.vstack([glorot(rng, units, self.ahead), np.zeros(self.ahead)])]

    def apply(self, weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
        for cell in weights[:-1]:
            inputs = lstm_layer(cell, inputs, self.activation)
        output = weights[-1]
        return tf.matmul(output[:, :-1], inputs[-1], transpose_a=True) + output[:, -1, :, None]


@dataclass(frozen=True)
class ScaleFree(Recurrent):
    """The same layers on a window divided by its own level, and their output times that level.

    The first feature is volatility to the `power`, and the level is its root mean square.
    """

    power: int

    def apply(self, weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
        variance = inputs[:, :, :1] if self.power == 2 else inputs[:, :, :1] ** 2
        square = tf.reduce_mean(variance, axis=0)
        level = tf.sqrt(square)
        units = [square if self.power == 2 else level, *[level] * (self.features - 1)]
        return level * super().apply(weights, inputs / tf.concat(units, axis=1))
