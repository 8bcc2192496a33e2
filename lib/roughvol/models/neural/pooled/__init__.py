"""The pooled network: its inputs, its examples, its layers and the model."""

__all__: list[str] = []
