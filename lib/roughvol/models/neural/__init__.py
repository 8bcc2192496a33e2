"""The networks. TensorFlow is loaded only when Keras trains one."""

from roughvol.models.neural.deepvol import DeepVol
from roughvol.models.neural.engines import load_keras
from roughvol.models.neural.files import load_network, pretrained
from roughvol.models.neural.lstm import LSTM
from roughvol.models.neural.mlp import MLP
from roughvol.models.neural.network import Network
from roughvol.models.neural.pooled.model import AdaptivePooled

__all__ = [
    "LSTM",
    "MLP",
    "AdaptivePooled",
    "DeepVol",
    "Network",
    "load_keras",
    "load_network",
    "pretrained",
]
