"""The one place that knows projections, colours and labels."""
