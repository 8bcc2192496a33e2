"""The Keras forecasters. Importing this package loads TensorFlow; nothing else does."""

from roughvol.models.neural.files import load_network
from roughvol.models.neural.mlp import MLP
from roughvol.models.neural.network import Network

__all__ = ["MLP", "Network", "load_network"]
