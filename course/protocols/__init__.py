"""Population protocols and rumor spreading."""

__all__: list[str] = []
