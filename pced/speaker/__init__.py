"""PCEP over asyncio, and the translation between its objects and the model."""
