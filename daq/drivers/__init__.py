"""One driver for each protocol, over transports that only move bytes."""
