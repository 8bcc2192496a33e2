"""TensorFlow and Keras, imported quietly."""

import os

from roughvol import _device
from roughvol.errors import RoughvolError

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")  # its rounding depends on the order of work
# Memory growth. Otherwise the first process takes the whole card, and leaves none to other jobs.
os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")

try:
    import keras
    import tensorflow as tf
except ImportError as error:
    raise _device.no_tensorflow(error) from error

__all__ = ["keras", "tf"]

if keras.backend.backend() != "tensorflow":
    raise RoughvolError("roughvol's networks need KERAS_BACKEND=tensorflow")

# Each architecture is compiled once, on purpose; TensorFlow would warn of that as retracing.
tf.get_logger().setLevel("ERROR")
