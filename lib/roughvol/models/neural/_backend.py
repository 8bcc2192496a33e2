"""TensorFlow and Keras, for the modules that define the networks."""

from typing import TYPE_CHECKING

from roughvol import _device

if TYPE_CHECKING:
    import keras
    import tensorflow as tf
else:
    keras, tf = _device.load_tensorflow()

__all__ = ["keras", "tf"]
