"""MultiView, which sees level, amplitude and spikes as well as shape. See docs/multiview.md."""
