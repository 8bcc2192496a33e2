"""Option quotes, from the cache or from files to surfaces."""

__all__: list[str] = []
