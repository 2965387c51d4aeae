"""Loss, search, uncertainty and validation."""
