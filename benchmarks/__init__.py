"""Times whole commands beside an unsigned event store, in one run. See docs/performance.md."""
