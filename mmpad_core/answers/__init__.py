"""From curves to a short list of events on one scale, or to "nothing stands out"."""
